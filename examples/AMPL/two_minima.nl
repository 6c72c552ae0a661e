g3 1 1 0	# problem two_minima
 3 2 1 0 1 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 3 3 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 6 3 	# nonzeros in Jacobian, obj. gradient
 6 4	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#sphere
o54	# sumlist
3	# (n)
o5	#^
v0	#x[1]
n2
o5	#^
v1	#x[2]
n2
o5	#^
v2	#x[3]
n2
C1	#plane
n0
O0 0	#cost
o0	#+
o54	# sumlist
5	# (n)
o16	#-
o5	#^
v0	#x[1]
n2
o2	#*
n-2
o5	#^
v1	#x[2]
n2
o16	#-
o5	#^
v2	#x[3]
n2
o16	#-
o2	#*
v0	#x[1]
v1	#x[2]
o16	#-
o2	#*
v0	#x[1]
v2	#x[3]
n1000
x3	# initial guess
0 2	#x[1]
1 2	#x[2]
2 2	#x[3]
r	#2 ranges (rhs's)
2 25	#sphere
4 56	#plane
b	#3 bounds (on variables)
2 0	#x[1]
2 0	#x[2]
2 0	#x[3]
k2	#intermediate Jacobian column lengths
2
4
J0 3	#sphere
0 0
1 0
2 0
J1 3	#plane
0 8
1 14
2 7
G0 3	#cost
0 0
1 0
2 0
