"""The Active Set method: sequential linear-quadratic programming, after Byrd, Gould, Nocedal and Waltz."""
