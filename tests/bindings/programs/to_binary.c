/* Rewrites a .nl file in the binary format, which Pyomo cannot write: to_binary SOURCE_STUB TARGET_STUB */
#include "asl.h"

int main(int count, char **arguments) {
    ASL *asl = ASL_alloc(ASL_read_fg);
    if (count != 3) return 2;
    want_xpi0 = 3;
    fg_wread(jac0dim(arguments[1], strlen(arguments[1])), 0);
    return fg_write(arguments[2], NULL, ASL_write_binary);
}
