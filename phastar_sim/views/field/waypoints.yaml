{#- As the Nav2 panel of RViz saves and loads them. Its quaternions are w, x, y, z. -#}
waypoints:{{ " {}" if not poses | length }}
{%- for x, y, heading in poses %}
  waypoint{{ loop.index0 }}:
    pose: [{{ "%.4f, %.4f" % (x, y) }}, 0.0]
    orientation: [{{ "%.6f, 0.0, 0.0, %.6f" % (cos(heading / 2), sin(heading / 2)) }}]
{%- endfor %}

