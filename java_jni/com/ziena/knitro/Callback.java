package com.ziena.knitro;

/**
 * Serves a request, or watches a solve, on the thread that called the solve. It may call getters, and solve with
 * another instance. An exception ends the solve and comes out of the solve method unchanged.
 */
@FunctionalInterface
public interface Callback {
    /**
     * Handles one request.
     *
     * @param request {@code KTR_RC_EVALFC} and so on
     * @param at the point, and the arrays to fill or to read
     * @return 0; {@code KTR_RC_EVAL_ERR} where the model is undefined; or {@code KTR_RC_USER_TERMINATION} to stop
     */
    int call(int request, Evaluation at);
}
