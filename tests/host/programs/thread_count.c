/* Loads the host's own OpenBLAS, argv[1]. Solves that use BLAS and HiGHS leave its setting alone and add no thread. */
#include "mesh.h"

#include <dlfcn.h>

static long host_threads;

static void check_threads(Mesh *mesh) {
    (void)mesh;
    CHECK(process_figure("Threads:") == host_threads);
}

int main(int argc, char **argv) {
    void *blas = argc > 1 ? dlopen(argv[1], RTLD_NOW | RTLD_GLOBAL) : NULL;
    CHECK(blas);
    int (*get_threads)(void) = (int (*)(void))dlsym(blas, "openblas_get_num_threads");
    ((void (*)(int))dlsym(blas, "openblas_set_num_threads"))(3);
    host_threads = process_figure("Threads:");

    mesh_optimum(150, 1, "direct", check_threads);
    mesh_optimum(5, 1, "active", check_threads);
    CHECK(get_threads() == 3);
    return 0;
}
