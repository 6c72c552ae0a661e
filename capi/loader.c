/* Find Python and the bridge, and load them, once.
 *
 * settings.h is generated. Its *_FOLDER paths are relative to the library, so that a tree can be moved.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bridge.h"
#include "settings.h"

static const Bridge *bridge;
static char reason[REASON_SIZE] = "the host program has shut its Python down";

/* Returns 0, so that a failure can be noted and returned in one statement. */
__attribute__((format(printf, 1, 2))) static int fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    return 0;
}

static const char *join(char path[PATH_MAX], const char *folder, const char *name) {
    if (snprintf(path, PATH_MAX, "%s/%s", folder, name) >= PATH_MAX) path[0] = '\0';
    return path;
}

static int holds(const char *folder, const char *name) {
    char path[PATH_MAX];
    return access(join(path, folder, name), R_OK) == 0;
}

/* The folder of this library. It is found while the library loads, since its path may be relative to a working
 * directory that the host then leaves. */
static char own_folder[PATH_MAX];

__attribute__((constructor)) static void find_own_folder(void) {
    Dl_info self;
    if (dladdr(&bridge, &self) && realpath(self.dli_fname, own_folder)) *strrchr(own_folder, '/') = '\0';
}

/* A virtual environment names the folder of the real interpreter, which has the library beside it. */
static int base_prefix(const char *prefix, char base[PATH_MAX]) {
    static const char key[] = "home = ";
    char line[PATH_MAX];
    FILE *file = fopen(join(line, prefix, "pyvenv.cfg"), "re");
    int found = 0;
    if (!file) return 0;
    while (!found && fgets(line, sizeof line, file)) found = strncmp(line, key, strlen(key)) == 0;
    fclose(file);
    if (found) {
        line[strcspn(line, "\r\n")] = '\0';
        join(base, line + strlen(key), "..");
    }
    return found;
}

/* Extension modules take Python's symbols from the global scope, even where the host loaded us locally. */
static void *open_libpython(const char *prefix) {
    const int mode = RTLD_NOW | RTLD_GLOBAL;
    char base[PATH_MAX], path[PATH_MAX];
    void *library = dlopen(LIBPYTHON, mode | RTLD_NOLOAD);
    if (!library) library = dlopen(join(path, base_prefix(prefix, base) ? base : prefix, "lib/" LIBPYTHON), mode);
    if (!library) library = dlopen(LIBPYTHON, mode);
    return library ? library : dlopen(BUILT_LIBPYTHON, mode);
}

/* A process has room for one Python, so the host's is used if it has one. */
static int load_python(const char *prefix) {
    const char *(*version)(void) = (const char *(*)(void))dlsym(RTLD_DEFAULT, "Py_GetVersion");
    if (!version) return open_libpython(prefix) ? 1 : fail("it needs Python's shared library: %s", dlerror());
    const char *found = version();
    if (strncmp(found, PYTHON_VERSION ".", strlen(PYTHON_VERSION ".")) == 0) return 1;
    return fail("it was built for Python " PYTHON_VERSION ", but this process runs Python %.*s",
                (int)strcspn(found, " "), found);
}

static void start(void) {
    static Layout layout;
    char relative[PATH_MAX], path[PATH_MAX];
    /* A static library, or a lone copy of the shared one, has nothing beside it. */
    const char *folder = holds(own_folder, PACKAGES_FOLDER "/" BRIDGE) ? own_folder : BUILT_FOLDER;
    const char *prefix = realpath(join(path, folder, PREFIX_FOLDER), relative);
    if (!prefix || !(holds(prefix, "pyvenv.cfg") || holds(prefix, "lib/python" PYTHON_VERSION "/os.py")))
        prefix = BUILT_PREFIX;
    join(layout.executable, prefix, "bin/python" PYTHON_VERSION);
    if (!realpath(join(path, folder, PACKAGES_FOLDER), layout.packages) ||
        !realpath(join(path, folder, DEPENDENCIES_FOLDER), layout.dependencies)) {
        fail("its Python packages are missing from %s", path);
        return;
    }
    if (!load_python(prefix)) return;
    void *library = dlopen(join(path, layout.packages, BRIDGE), RTLD_NOW | RTLD_LOCAL);
    BridgeStart *start_bridge = library ? (BridgeStart *)dlsym(library, "openktr_start") : NULL;
    if (start_bridge)
        bridge = start_bridge(&layout, reason);
    else
        fail("%s", dlerror());
}

const Bridge *openktr_bridge(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
    return bridge;
}

const char *openktr_failure(void) { return reason; }
