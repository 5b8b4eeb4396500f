"""What people take into the field: a sheet to print, waypoints, GeoJSON and a page of the map."""
