/*
 * reload.h
 *		Makes the rows of a bound type or relation those of its table.
 */
#ifndef GRAPHQ_RELOAD_H
#define GRAPHQ_RELOAD_H

#include "tables/source/select.h"
#include "write/batch.h"

/* What the reloads of one refresh share */
typedef struct ReloadGroup
{
	Commit *commit;
	List *reloads;
	size_t key_bytes;
} ReloadGroup;

/* The loading of one binding */
typedef struct Reload
{
	ReloadGroup *group;
	const Binding *binding;
	const Entity *entity;
	BoundSelect select;

	bool reads_all;
	bool had_changes;
	List *keys[KEY_PARAMETER_COUNT]; /* of text */

	/* Of a type: the bound relations' edges at its nodes, and the nodes that only they keep */
	List *adjacencies;
	Rows orphans;
} Reload;

/* Both go by the active snapshot. All logs are taken first, and relations run before types. */
extern void reload_take_log(Reload *reload);
extern void reload_run(Reload *reload);

#endif
