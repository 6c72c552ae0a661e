/* Under the decimal-comma locale that the environment names. With "adopt" the host uses it; otherwise it stays in C. */
#include "mesh.h"

#include <locale.h>

static char expected_number[8], expected_locale[512];

static void check_locale(Mesh *mesh) {
    char number[8];
    (void)mesh;
    snprintf(number, sizeof number, "%.1f", 2.5);
    CHECK(strcmp(number, expected_number) == 0 && strcmp(setlocale(LC_ALL, NULL), expected_locale) == 0);
}

int main(int argc, char **argv) {
    int adopt = argc > 1 && strcmp(argv[1], "adopt") == 0;
    if (adopt) CHECK(setlocale(LC_ALL, ""));
    strcpy(expected_number, adopt ? "2,5" : "2.5");
    strcpy(expected_locale, setlocale(LC_ALL, NULL));

    KTR_context_ptr kc = KTR_new();
    Mesh mesh = mesh_new(3, 1);
    double delta;
    mesh.on_request = check_locale;
    CHECK(KTR_set_char_param(kc, KTR_PARAM_DELTA, "2.5") == 0 && KTR_set_char_param(kc, KTR_PARAM_ALG, "active") == 0);
    CHECK(KTR_save_param_file(kc, "saved.opt") == 0 && KTR_reset_params_to_defaults(kc) == 0);
    CHECK(KTR_load_param_file(kc, "saved.opt") == 0);
    CHECK(KTR_get_double_param(kc, KTR_PARAM_DELTA, &delta) == 0 && delta == 2.5);
    CHECK(mesh_solve(kc, &mesh) == 0);
    check_locale(NULL);
    return 0;
}
