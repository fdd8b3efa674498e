/*
 * losses.h
 *		Warns of whatever makes a type or relation differ from its table.
 */
#ifndef GRAPHQ_LOSSES_H
#define GRAPHQ_LOSSES_H

#include "tables/refresh/reload.h"
#include "write/load.h"

extern void warn_of_losses(const Reload *reload, const LoadLosses *losses);

/* Takes the view from before a type's nodes were reloaded. */
extern void warn_of_lost_edges(const Reload *reload, View *before);

#endif
