"""openktr: nonlinear optimisation behind the KNITRO 6.0 interface."""
