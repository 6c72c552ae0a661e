/* The host's buffered printf and the library's log, into a pipe. */
#include "mesh.h"

static void say(Mesh *mesh) { printf("host request %d\n", mesh->n); }

int main(void) {
    Mesh mesh = mesh_new(2, 1);
    mesh.on_request = say;
    printf("host before\n");
    CHECK(mesh_solve(KTR_new(), &mesh) == 0);
    printf("host after\n");
    return 0;
}
