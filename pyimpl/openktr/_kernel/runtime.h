/* What the generated table of kernels shares with runtime.c. */
#include <stdint.h>

enum { MAX_SLOTS = 768 };

/* One flattened argument. */
typedef union {
    double d;
    int64_t l;
    int8_t b;
    void *p;
} Slot;

/* A layout has one letter for each value (see jit.py), and brackets around a bundle. */
typedef struct {
    const char *name, *arguments, *result;
    int32_t (*call)(void *result, Slot *arguments);
} Kernel;

extern const Kernel KERNELS[];

/* The name of an instruction set that the kernels use and this CPU lacks, or NULL. */
const char *missing_feature(void);
