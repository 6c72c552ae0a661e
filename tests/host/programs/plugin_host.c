/* Loads the plug-in argv[1] locally, as a JVM would, runs it and unloads it; twice. */
#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char **argv) {
    for (int round = 0; round < 2 && argc > 1; round++) {
        void *plugin = dlopen(argv[1], RTLD_NOW | RTLD_LOCAL);
        if (!plugin) return puts(dlerror());
        int (*run)(int, char **) = (int (*)(int, char **))dlsym(plugin, "main");
        if (run(1, argv) != 0) return 1;
        dlclose(plugin);
    }
    return 0;
}
