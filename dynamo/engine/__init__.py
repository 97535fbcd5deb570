"""The step program, the back ends that execute it, and the runs that they make."""
