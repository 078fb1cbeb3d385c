"""The built-in policies that give cranes to rows: rules, and planners that ask the simulator."""
