/*
 * related.h
 *		Tells whether one pair is in a plan's answer.
 */
#ifndef GRAPHQ_RELATED_H
#define GRAPHQ_RELATED_H

#include "algebra/retrievers/retriever.h"

extern bool nodes_are_related(Retriever *retriever, NodeId source, NodeId target);

#endif
