/*
 * compact.h
 *		Compacts a view's topmost layers into one.
 */
#ifndef GRAPHQ_COMPACT_H
#define GRAPHQ_COMPACT_H

#include "store/view/view.h"

extern int compact_choose(const View *view, int lowest);
extern NewRoot compact_layers(View *view, int from);

#endif
