/*
 * purge.h
 *		Finds what a layer holds that no surviving view can see, and writes it without.
 */
#ifndef GRAPHQ_PURGE_H
#define GRAPHQ_PURGE_H

#include "store/view/view.h"

/* What all the views so far leave unseen of one layer. NULL before the first. */
typedef struct Unseen Unseen;

extern Unseen *purge_narrow(Unseen *unseen, View *view, int position);
extern bool purge_is_needed(const Unseen *unseen, View *view, int position);
extern NewRoot purge_rewrite(const Unseen *unseen, View *view, int position);

#endif
