/* The exported functions. All but the last three pass through the bridge. */
#include <stdio.h>

#include "bridge.h"
#include "settings.h"

static KTR_context_ptr no_context(void) {
    fprintf(stderr, "openktr cannot start: %s\n", openktr_failure());
    return NULL;
}

#define FUNCTION(type, name, parameters, arguments, failure)  \
    type name parameters {                                    \
        const Bridge *bridge = openktr_bridge();              \
        Host host;                                            \
        if (!bridge || !bridge->enter(&host)) return failure; \
        type result = bridge->name arguments;                 \
        bridge->leave(&host);                                 \
        return result;                                        \
    }
#include "functions.inc"

void KTR_get_release(int length, char *release) {
    static const char full[] = RELEASE " (openktr " VERSION ")";
    /* Programs commonly give 15 bytes, and read the interface's version out of them. */
    if (release && length > 0) snprintf(release, (size_t)length, "%s", (size_t)length < sizeof full ? RELEASE : full);
}

ZLM_context_ptr ZLM_checkout_license(void) {
    static char token;
    return (ZLM_context_ptr)&token;
}

int ZLM_release_license(ZLM_context *token) { return token ? 0 : KTR_RC_NULL_POINTER; }
