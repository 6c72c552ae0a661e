/* Functions for a Python host to call. */
#include "mesh.h"

#include <signal.h>

static void interrupt(Mesh *mesh) {
    static int requests;
    (void)mesh;
    if (++requests == 5) raise(SIGINT);
}

int interrupted_solve(void) {
    Mesh mesh = mesh_new(3, 1);
    mesh.on_request = interrupt;
    return mesh_solve(quiet_context(), &mesh);
}

static KTR_context_ptr kept;

static void free_kept(void) { printf("%d\n", KTR_free(&kept)); }

void free_at_exit(void) {
    kept = quiet_context();
    atexit(free_kept);
}
