/* A host with traps on and its own rounding keeps both, in its callbacks too, and they do not reach the solver. */
#include "mesh.h"

#include <fenv.h>

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };
static int requests;

static void check_mode(Mesh *mesh) {
    (void)mesh;
    CHECK(fegetexcept() == TRAPS && fegetround() == FE_UPWARD && !fetestexcept(TRAPS));
    requests++;
}

int main(void) {
    feenableexcept(TRAPS);
    fesetround(FE_UPWARD);
    mesh_optimum(3, 1, "direct", check_mode);
    mesh_optimum(3, 1, "cg", check_mode);
    mesh_optimum(3, 1, "active", check_mode);
    CHECK(requests > 0);
    check_mode(NULL);

    KTR_context_ptr kc = quiet_context();
    double tolerance;
    CHECK(KTR_set_char_param(kc, KTR_PARAM_OPTTOL, "0.3") == 0);
    CHECK(KTR_get_double_param(kc, KTR_PARAM_OPTTOL, &tolerance) == 0 && tolerance == 0.3);
    return KTR_free(&kc);
}
