/* Lending Java arrays to C for the length of one call. The forwarding functions that the build derives from knitro.h
 * use these. A null array becomes NULL; so does any array once an OutOfMemoryError is pending. */
#ifndef KNITRO_JNI_ARRAYS_H
#define KNITRO_JNI_ARRAYS_H

#include <jni.h>
#include <stdint.h>
#include <stdlib.h>

#define LENDER(kind, Kind)                                                                                             \
    static inline void *borrow_##kind(JNIEnv *env, j##kind##Array array) {                                             \
        return array && !(*env)->ExceptionCheck(env) ? (*env)->Get##Kind##ArrayElements(env, array, NULL) : NULL;      \
    }                                                                                                                  \
    static inline void return_##kind(JNIEnv *env, j##kind##Array array, void *elements, jint mode) {                   \
        if (elements) (*env)->Release##Kind##ArrayElements(env, array, elements, mode);                                \
    }

LENDER(byte, Byte)
LENDER(int, Int)
LENDER(long, Long)
LENDER(double, Double)

/* A list of strings travels as one byte array, with a NUL after each. One block holds the pointers and the text. */
static inline void *borrow_strings(JNIEnv *env, jbyteArray array) {
    if (!array || (*env)->ExceptionCheck(env)) return NULL;
    jsize size = (*env)->GetArrayLength(env, array);
    char **strings = malloc((size + (size_t)1) * (sizeof(char *) + 1));
    if (!strings) {
        (*env)->ThrowNew(env, (*env)->FindClass(env, "java/lang/OutOfMemoryError"), "copying names");
        return NULL;
    }
    char *text = (char *)(strings + size + 1);
    (*env)->GetByteArrayRegion(env, array, 0, size, (jbyte *)text);
    for (jsize k = 0, count = 0; k < size; k++)
        if (k == 0 || text[k - 1] == '\0') strings[count++] = text + k;
    return strings;
}

static inline void return_strings(JNIEnv *env, jbyteArray array, void *strings, jint mode) {
    (void)env, (void)array, (void)mode;
    free(strings);
}

#endif
