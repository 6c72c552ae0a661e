/* Makes argv[2] calls chosen by the seed argv[1]: in any order, on live, freed and NULL contexts, with NULLs and wild
 * values, and from inside callbacks. Every array is long enough, as C demands. Prints how many solves succeeded. */
#include "mesh.h"

enum { SLOTS = 3, LENGTH = 16, OPTIONS = 1001, MIP_OPTIONS = 2001 };
static KTR_context_ptr contexts[SLOTS];
static double pool[8][LENGTH];
static int depth, solved;

#define ONE_OF(type, ...) ((type[]){__VA_ARGS__}[rand() % (sizeof((type[]){__VA_ARGS__}) / sizeof(type))])
#define RARELY (rand() % 40 == 0)
#define MAYBE(pointer) (RARELY ? NULL : (pointer))

static double wild(void) { return ONE_OF(double, NAN, INFINITY, -INFINITY, 1e300, -1e20, 1e-300, -1, 0, 2.5); }
static int up_to(int limit) { return RARELY ? ONE_OF(int, -1, limit + 1, -2147483647 - 1) : rand() % (limit + 1); }

static double *doubles(double *array, double usual) {
    for (int k = 0; k < LENGTH; k++) array[k] = usual;
    if (RARELY) array[rand() % 3] = wild();
    return MAYBE(array);
}

static int *indices(int *array, int limit) {
    for (int k = 0; k < LENGTH; k++) array[k] = limit > 0 ? k % limit : 0;
    array[rand() % 3] = limit > 0 ? up_to(limit - 1) : 0;
    return MAYBE(array);
}

#define DOUBLES(usual) doubles((double[LENGTH]){0}, usual)
#define INDICES(limit) indices((int[LENGTH]){0}, limit)

static void random_call(void);

static int discard(const char *text, void *user) { return (void)user, (int)strlen(text); }

/* A bowl, with constant constraints. */
static int evaluate(int request, int n, int m, int jacobian_size, int hessian_size, const double *x,
                    const double *lambda, double *f, double *c, double *gradient, double *jacobian, double *hessian,
                    double *vector, void *user) {
    (void)lambda, (void)vector, (void)user;
    if (request > KTR_RC_EVALH) return RARELY ? KTR_RC_USER_TERMINATION : 0;
    *f = 0;
    for (int j = 0; j < n; j++) *f += (x[j] - 0.4) * (x[j] - 0.4), gradient[j] = 2 * (x[j] - 0.4);
    memset(c, 0, m * sizeof *c), memset(jacobian, 0, jacobian_size * sizeof *jacobian);
    for (int k = 0; k < hessian_size; k++) hessian[k] = 2;
    if (!RARELY) return 0;
    *ONE_OF(double *, f, gradient) = wild();
    if (depth < 2) depth++, random_call(), depth--;
    return ONE_OF(int, 0, 0, 0, 7, -1, KTR_RC_EVAL_ERR, KTR_RC_USER_TERMINATION);
}

static int load(KTR_context_ptr kc) {
    int n = RARELY ? -1 : 1 + rand() % 3, m = up_to(2), jacobian_size = m > 0 ? up_to(4) : 0;
    if (rand() % 4)
        return KTR_init_problem(kc, n, up_to(1), up_to(2), DOUBLES(0), DOUBLES(3), m, INDICES(3), DOUBLES(-1),
                                DOUBLES(1), jacobian_size, INDICES(n), INDICES(m), n, INDICES(n), INDICES(n),
                                DOUBLES(1), DOUBLES(0));
    return KTR_mip_init_problem(kc, n, up_to(1), up_to(2), up_to(2), INDICES(3), DOUBLES(0), DOUBLES(3), m, INDICES(3),
                                INDICES(3), DOUBLES(-1), DOUBLES(1), jacobian_size, INDICES(n), INDICES(m), n,
                                INDICES(n), INDICES(n), DOUBLES(1), DOUBLES(0));
}

static int solve(KTR_context_ptr kc) {
    double *a[8];
    for (int k = 0; k < 8; k++) a[k] = doubles(pool[k], rand() % 2);
    /* These keep a solve of a nonsensical model short. */
    KTR_set_int_param(kc, KTR_PARAM_MAXIT, 20);
    KTR_set_int_param(kc, KTR_PARAM_MSMAXSOLVES, 3);
    KTR_set_int_param(kc, KTR_PARAM_MIP_MAXNODES, 5);
    int status = rand() % 4 ? KTR_solve(kc, a[0], a[1], RARELY, a[2], a[3], a[4], a[5], a[6], a[7], NULL)
                            : KTR_mip_solve(kc, a[0], a[1], RARELY, a[2], a[3], a[4], a[5], a[6], a[7], NULL);
    solved += status == 0;
    return status;
}

static int set_callbacks(KTR_context_ptr kc) {
    KTR_set_func_callback(kc, MAYBE(evaluate));
    KTR_set_grad_callback(kc, MAYBE(evaluate));
    KTR_set_newpoint_callback(kc, MAYBE(evaluate));
    KTR_set_mip_node_callback(kc, MAYBE(evaluate));
    KTR_set_ms_process_callback(kc, MAYBE(evaluate));
    return KTR_set_hess_callback(kc, MAYBE(evaluate));
}

static int renew(KTR_context_ptr *slot) {
    KTR_context_ptr old = *slot;
    int status = KTR_free(MAYBE(&old));
    if (status != KTR_RC_ILLEGAL_CALL && rand() % 8) *slot = KTR_new_puts(discard, NULL); /* or it stays, freed */
    return status;
}

static double any_function(KTR_context_ptr *slot) {
    KTR_context_ptr kc = MAYBE(*slot);
    int option = rand() % 3 ? OPTIONS + rand() % 85 : MIP_OPTIONS + rand() % 30, number;
    char text[LENGTH], *names[LENGTH] = {"a", "\xff", MAYBE("c"), "d"};
    switch (rand() % 36) {
    case 0: return renew(slot);
    case 1: case 2: case 3: case 4: return load(kc);
    case 5: case 6: return set_callbacks(kc);
    case 7: case 8: return KTR_restart(kc, DOUBLES(2), DOUBLES(0));
    case 9: case 10: case 11: return KTR_set_int_param(kc, option, up_to(6));
    case 12: return KTR_set_double_param(kc, option, wild());
    case 13: return KTR_set_char_param(kc, option, ONE_OF(char *, NULL, "", "yes", "auto", "1e-3", "\xfe%s"));
    case 14: return KTR_get_int_param(kc, option, MAYBE(&number));
    case 15: return KTR_get_param_value_doc(kc, option, up_to(3), MAYBE(text), rand() % LENGTH);
    case 16: return (rand() % 2 ? KTR_save_param_file : KTR_load_param_file)(kc, ONE_OF(char *, NULL, "", "a.opt"));
    case 17: return KTR_addcompcons(kc, up_to(1), INDICES(2), INDICES(2));
    case 18: return KTR_chgvarbnds(kc, DOUBLES(0), DOUBLES(rand() % 3));
    case 19: return KTR_set_feastols(kc, DOUBLES(1e-3), DOUBLES(0), NULL);
    case 20: return KTR_set_names(kc, MAYBE("f"), MAYBE(names), MAYBE(names));
    case 21: return KTR_set_findiff_relstepsizes(kc, DOUBLES(1e-5));
    case 22: return KTR_mip_set_branching_priorities(kc, INDICES(3));
    case 23: return KTR_check_first_ders(kc, DOUBLES(1), up_to(3), 1e-6, wild(), RARELY, 1, DOUBLES(0), DOUBLES(1),
                                         DOUBLES(0), NULL);
    case 24: return KTR_get_solution(kc, MAYBE(&number), DOUBLES(0), DOUBLES(0), DOUBLES(0));
    case 25: return (rand() % 2 ? KTR_get_jacobian_values : KTR_get_hessian_values)(kc, DOUBLES(0));
    case 26: return (rand() % 2 ? KTR_get_mip_incumbent_x : KTR_get_constraint_values)(kc, DOUBLES(0));
    case 27: return rand() % 2 ? KTR_get_rel_opt_error(kc) : KTR_get_number_iters(kc);
    case 28: return KTR_reset_params_to_defaults(kc);
    default: return solve(kc);
    }
}

static void random_call(void) { CHECK(any_function(&contexts[rand() % SLOTS]) != KTR_RC_INTERNAL_ERROR); }

int main(int argc, char **argv) {
    CHECK(argc == 3);
    srand(atoi(argv[1]));
    for (int k = 0; k < SLOTS; k++) contexts[k] = KTR_new_puts(discard, NULL);
    for (int k = atoi(argv[2]); k > 0; k--) random_call();
    printf("%d\n", solved);
    return 0;
}
