#ifndef OPENKTR_HOST_H
#define OPENKTR_HOST_H

#include "bridge.h"

/* Put the calling thread's locale and floating-point mode aside, and bring them back. */
void host_enter(Host *host);
void host_leave(Host *host);

#endif
