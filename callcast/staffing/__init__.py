"""From a forecast to agents, shifts and hours; and a simulation to check them by."""
