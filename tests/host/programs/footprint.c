/* Prints the peak resident memory, in kB, of a program that solves one small problem, then all that it has mapped. */
#include "mesh.h"

int main(void) {
    char line[1024];
    mesh_optimum(2, 1, "auto", NULL);
    printf("%ld\n", process_figure("VmHWM:"));
    FILE *maps = fopen("/proc/self/maps", "r");
    while (fgets(line, sizeof line, maps)) fputs(line, stdout);
    return fclose(maps);
}
