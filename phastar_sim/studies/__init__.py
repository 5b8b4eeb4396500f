"""Many runs, turned into tables and figures."""
