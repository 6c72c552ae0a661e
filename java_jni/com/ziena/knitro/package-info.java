/**
 * The Java interface of openktr. Start at {@link com.ziena.knitro.KnitroJava}; the package keeps the name that existing
 * programs import.
 */
package com.ziena.knitro;
