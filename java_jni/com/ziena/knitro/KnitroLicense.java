package com.ziena.knitro;

/** The token of {@code ZLM_checkout_license}. There is no licensing, and no program needs one. */
public final class KnitroLicense implements AutoCloseable {
    private long token = Native.ZLM_checkout_license();

    /** Takes a token. */
    public KnitroLicense() {}

    synchronized long token() {
        if (token == 0) throw new IllegalStateException("the licence token has been released");
        return token;
    }

    /** Gives the token back. Later calls do nothing. */
    @Override
    public synchronized void close() {
        if (token != 0) Native.ZLM_release_license(token);
        token = 0;
    }
}
