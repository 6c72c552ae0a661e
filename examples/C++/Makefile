# KNITRO is the build's out folder, or an installed tree.
KNITRO ?= $(abspath ../../out)

hs15: hs15.cpp solver.hpp
	$(CXX) -std=c++14 $(CXXFLAGS) -I$(KNITRO)/include $< -L$(KNITRO)/lib -Wl,-rpath,$(KNITRO)/lib -lknitro -o $@
