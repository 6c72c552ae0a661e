package com.ziena.knitro;

import java.io.File;
import java.net.URISyntaxException;
import java.security.CodeSource;

/** Finds libJNI-knitro: on java.library.path, or else beside the jar. */
final class NativeLibrary {
    private static final String NAME = "JNI-knitro";

    private NativeLibrary() {}

    static void load() {
        try {
            System.loadLibrary(NAME);
        } catch (UnsatisfiedLinkError notOnPath) {
            File sibling = besideJar();
            if (sibling == null || !sibling.isFile()) throw notOnPath;
            System.load(sibling.getAbsolutePath());
        }
    }

    private static File besideJar() {
        CodeSource source = NativeLibrary.class.getProtectionDomain().getCodeSource();
        if (source == null || source.getLocation() == null) return null;
        try {
            return new File(new File(source.getLocation().toURI()).getParentFile(), System.mapLibraryName(NAME));
        } catch (URISyntaxException | IllegalArgumentException notAFile) {
            return null;
        }
    }
}
