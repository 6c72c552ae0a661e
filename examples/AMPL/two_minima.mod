# A nonconvex problem with two local minima: 936 at (0, 0, 8) and 951 at (7, 0, 0). Run: ampl two_minima.mod
var x {1..3} >= 0, := 2;

minimize cost: 1000 - x[1]^2 - 2*x[2]^2 - x[3]^2 - x[1]*x[2] - x[1]*x[3];
subject to plane: 8*x[1] + 14*x[2] + 7*x[3] = 56;
subject to sphere: sum {j in 1..3} x[j]^2 >= 25;

option solver knitroampl;
option knitro_options "outlev=1 ms_enable=1 ms_maxsolves=10";
solve;
display cost, x, plane.dual, solve_result_num;
