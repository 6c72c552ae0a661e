/* What the ktrf_* subroutines share: the one hidden context, and Fortran 77's calling convention. */
#ifndef KTRF_H
#define KTRF_H

#include "knitro.h"

/* Defines a subroutine under gfortran's name for it, with one trailing underscore, and under g77's, with two. */
#define SUBROUTINE(name, ...)                                                                                          \
    __attribute__((visibility("default"))) void ktrf_##name##_(__VA_ARGS__);                                           \
    __attribute__((visibility("default"), alias("ktrf_" #name "_"))) void ktrf_##name##__(__VA_ARGS__);                \
    void ktrf_##name##_(__VA_ARGS__)

/* Records the outcome of a subroutine that has no status argument. */
#define CHECK(status) ktrf_check(__func__, status)

/* The length of each CHARACTER argument follows the declared arguments. g77 passes an int and gfortran a size_t;
 * both fill a whole argument slot, so reading an int suits both. */
typedef int Length;

typedef struct {
    KTR_context_ptr kc;
    int n, m;
    int failure; /* the first since the last solve, which the next solve returns */
} Instance;

extern Instance ktrf_instance;

int ktrf_check(const char *subroutine, int status);

/* Returns the text without its trailing blanks, for the caller to free; NULL if memory has run out. */
char *ktrf_c_string(const char *text, Length length);

/* Fills a CHARACTER variable, cutting the text or padding it with blanks. */
void ktrf_fill(char *variable, Length length, const char *text);

#endif
