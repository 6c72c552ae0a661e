# `make` builds every example against this checkout, and `make KNITRO=DIR` against an installed tree.
KNITRO ?= ../../out
CFLAGS ?= -O2 -Wall -Wextra
CPPFLAGS += -I$(KNITRO)/include
LDLIBS += -L$(KNITRO)/lib -Wl,-rpath,$(abspath $(KNITRO)/lib) -lknitro -lm

PROGRAMS = $(basename $(wildcard *.c))

all: $(PROGRAMS)

clean:
	rm -f $(PROGRAMS)

.PHONY: all clean
