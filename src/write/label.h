/*
 * label.h
 *		Gives types and relations a label, and takes it away.
 */
#ifndef GRAPHQ_LABEL_H
#define GRAPHQ_LABEL_H

#include "write/commit.h"

/* The members are a list of Entity, from the commit's schema. */
extern void label_add_members(Commit *commit, const char *label, List *members);
extern void label_remove(Commit *commit, const char *label);

#endif
