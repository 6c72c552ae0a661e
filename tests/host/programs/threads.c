/* Eight threads race to start the library and solve different problems. Their answers are those of a serial run,
 * to the last bit, and so are those of solves nested in callbacks. */
#include "mesh.h"

#include <pthread.h>

enum { THREADS = 8, ROUNDS = 4, SMALL_STACK = 256 * 1024 };
static const char *const ALGORITHMS[] = {"direct", "cg", "active", "auto"};
static double answers[THREADS][ROUNDS], inner_answer;

static double answer(long thread, int round) {
    int side = thread < 2 && round == 0 ? 90 : 2 + thread + round; /* two are large enough to need BLAS */
    return mesh_optimum(side, 0.3 + 0.2 * thread, ALGORITHMS[side == 90 ? 0 : (thread + round) % 4], NULL);
}

static void *work(void *thread) {
    for (int round = 0; round < ROUNDS; round++) answers[(long)thread][round] = answer((long)thread, round);
    return NULL;
}

static void solve_inside(Mesh *outer) {
    (void)outer;
    CHECK(mesh_optimum(2, 2, "auto", NULL) == inner_answer);
}

int main(void) {
    pthread_t threads[THREADS];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SMALL_STACK);
    for (long k = 0; k < THREADS; k++) CHECK(pthread_create(&threads[k], &attributes, work, (void *)k) == 0);
    for (long k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
    for (long k = 0; k < THREADS; k++)
        for (int round = 0; round < ROUNDS; round++) CHECK(answers[k][round] == answer(k, round));

    inner_answer = mesh_optimum(2, 2, "auto", NULL);
    CHECK(mesh_optimum(3, 1, "auto", solve_inside) == mesh_optimum(3, 1, "auto", NULL));
    return 0;
}
