package com.ziena.knitro;

import java.io.ByteArrayOutputStream;
import java.lang.reflect.Array;
import java.nio.charset.StandardCharsets;
import java.util.Objects;

/** The checks and conversions that make Java's arguments safe to hand to C. */
final class Arguments {
    /** Room for any text that the library writes into a buffer. */
    static final int TEXT_SIZE = 1024;

    private Arguments() {}

    /** Throws unless the array has the needed entries. Where none are needed it may be null. */
    static void require(String name, Object array, long needed) {
        if (needed <= 0) return;
        if (array == null) throw new NullPointerException(name + " is null, but " + needed + " entries are needed");
        int length = Array.getLength(array);
        if (length < needed) {
            throw new IllegalArgumentException(name + " has " + length + " entries, but " + needed + " are needed");
        }
    }

    /** The same for an array that may always be null. */
    static void allow(String name, Object array, long needed) {
        if (array != null) require(name, array, needed);
    }

    static byte[] toC(String name, String text) {
        if (Objects.requireNonNull(text, name + " is null").indexOf('\0') >= 0) {
            throw new IllegalArgumentException(name + " contains a NUL character");
        }
        return (text + '\0').getBytes(StandardCharsets.UTF_8);
    }

    /** Packs the first {@code needed} strings end to end, as arrays.h expects them; null stays null. */
    static byte[] toC(String name, String[] texts, int needed) {
        if (texts == null) return null;
        require(name, texts, needed);
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        for (int k = 0; k < needed; k++) {
            byte[] text = toC(name + "[" + k + "]", texts[k]);
            packed.write(text, 0, text.length);
        }
        return packed.toByteArray();
    }

    static String fromC(byte[] text) {
        int length = 0;
        while (length < text.length && text[length] != 0) length++;
        return new String(text, 0, length, StandardCharsets.UTF_8);
    }
}
