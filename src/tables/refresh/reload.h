/*
 * reload.h
 *		Makes the rows of a bound type or relation those of its table.
 */
#ifndef GRAPHQ_RELOAD_H
#define GRAPHQ_RELOAD_H

#include "tables/source/select.h"
#include "write/load.h"

/* What the reloads of one branch share */
typedef struct ReloadGroup
{
	Commit *commit;
	List *bindings;	  /* the oldest first */
	List *reloads;	  /* one for each */
	bool keeps_plans; /* it is run again and again, until reload_drop_plans() */
	size_t key_room;  /* in bytes */
} ReloadGroup;

/* What one run of a reload has to do, and what came of it */
typedef struct ReloadWork
{
	bool reads_all;
	bool had_changes;
	bool has_deleted;
	List *keys[KEY_PARAMETER_COUNT]; /* of text */

	/* Of a type */
	List *suspects;	   /* the keys of the nodes that have lost a bound edge, as text */
	List *adjacencies; /* the bound relations' edges at its nodes */
	Rows orphans;	   /* the nodes that only those keep */
} ReloadWork;

/* The loading of one binding */
typedef struct Reload
{
	ReloadGroup *group;
	const Binding *binding;
	const Entity *entity;
	BoundSelect select;
	SPIPlanPtr plans[1 << PAIR_TARGETS]; /* by which lists of keys there are */
	ReloadWork work;
} Reload;

extern void reloads_start(ReloadGroup *group);
extern void reload_drop_plans(Reload *reload);

/* These go by the active snapshot. The log is read first, and relations run before types. */
extern LogPosition reloads_read_log(ReloadGroup *group, const LogPosition *since, bool empties);
extern bool reload_has_work(const Reload *reload);
extern void reload_run(Reload *reload);

#endif
