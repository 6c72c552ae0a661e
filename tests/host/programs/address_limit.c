/* Solves a mesh of side argv[1] with the option argv[2] set to argv[3], allowing the address space to grow by each of
 * the remaining arguments in turn (in MB), as `ulimit -v` would. Prints each status. The host then solves again. */
#include "mesh.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
    CHECK(argc > 4);
    Mesh mesh = mesh_new(atoi(argv[1]), 1);
    double small = mesh_optimum(2, 1, "auto", NULL);
    for (int k = 4, status; k < argc; k++) {
        if (fork() == 0) { /* so that each limit meets the libraries that load on demand still unloaded */
            rlim_t bytes = (process_figure("VmSize:") + 1024 * atol(argv[k])) * 1024;
            KTR_context_ptr kc = quiet_context();
            CHECK(KTR_set_char_param_by_name(kc, argv[2], argv[3]) == 0);
            CHECK(KTR_set_int_param(kc, KTR_PARAM_MAXIT, 2) == 0);
            CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){bytes, bytes}) == 0);
            printf("%s:%d\n", argv[k], mesh_solve(kc, &mesh));
            CHECK(mesh_optimum(2, 1, "auto", NULL) == small);
            exit(0);
        }
        CHECK(wait(&status) > 0);
        if (status) printf("%s:died\n", argv[k]), fflush(stdout);
    }
    return 0;
}
