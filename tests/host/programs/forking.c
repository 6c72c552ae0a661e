/* Children that are forked while another thread solves can solve too. The first ones meet it as it imports. */
#include "mesh.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CHILDREN = 12, HANG_SECONDS = 120 };
static const char *const ALGORITHMS[] = {"active", "direct", "cg"};
static atomic_int finished;

static void *keep_solving(void *unused) {
    for (int k = 0; !finished; k++) mesh_optimum(6, 1, ALGORITHMS[k % 3], NULL);
    return unused;
}

int main(void) {
    pthread_t thread;
    double expected = mesh_optimum(3, 1, "direct", NULL);
    pthread_create(&thread, NULL, keep_solving, NULL);
    for (int k = 0; k < CHILDREN; k++) {
        usleep(2000);
        if (fork() == 0) {
            alarm(HANG_SECONDS);
            _exit(fabs(mesh_optimum(3, 1, ALGORITHMS[k % 3], NULL) - expected) > 1e-4);
        }
    }
    finished = 1;
    pthread_join(thread, NULL);
    for (int k = 0, status; k < CHILDREN; k++) CHECK(wait(&status) > 0 && status == 0);
    return 0;
}
