/*
 * isolation.c
 *		Gives a live read the locks of a SELECT on the tables that it uses.
 *
 * At REPEATABLE READ, a lock keeps TRUNCATE from changing what the next read sees. At
 * SERIALIZABLE, a predicate lock catches the writers that come later, and the log shows those
 * that came before. Only the types and relations that the query opens count.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "store/catalog/log.h"
#include "tables/live/isolation.h"
#include "tables/refresh/tasks.h"

typedef struct TableUse
{
	uint32 entity;
	Oid table;
	int64 binding; /* only with the last of its tables, and otherwise 0 */
} TableUse;

/* The bindings whose logs this transaction has checked. It holds their predicate locks for good. */
static struct
{
	MemoryContextCallback forget;
	List *bindings;
} checked;

static void
add_uses(TableUses *uses, const Entity *entity, const Task *task)
{
	List *tables = task->sources.tables;
	ListCell *cell;

	foreach (cell, tables)
		uses->items[uses->count++] =
			(TableUse){entity->id, lfirst_oid(cell),
					   lnext(tables, cell) == NULL ? task->reload.binding->id : 0};
}

TableUses
table_uses_list(const ReloadGroup *group)
{
	TableUses uses = {0};
	size_t room = 0;
	ListCell *cell;

	foreach (cell, group->reloads)
		room += 3 * (size_t) list_length(((const Task *) lfirst(cell))->sources.tables);
	uses.items = palloc(room * sizeof(TableUse));
	foreach (cell, group->reloads)
	{
		const Task *task = lfirst(cell);
		const Entity *entity = task->reload.entity;
		BindingOrigin origin = task->reload.binding->origin;

		add_uses(&uses, entity, task);

		/* With no foreign key to forbid it, an edge can bring a node that no table has. */
		for (int end = 0; end < 2 && entity->kind == ENTITY_RELATION && origin != ORIGIN_TABLE &&
						  origin != ORIGIN_FOREIGN_KEY;
			 end++)
			add_uses(&uses, entity_end(entity, end), task);
	}
	return uses;
}

static void
forget_checked(void *argument)
{
	checked.bindings = NIL;
}

static void
check_log_once(const View *view, int64 binding)
{
	MemoryContext outer;
	ListCell *cell;

	foreach (cell, checked.bindings)
		if (*(const int64 *) lfirst(cell) == binding)
			return;
	log_check_conflicts(view->graph->id, binding, GetActiveSnapshot());
	outer = MemoryContextSwitchTo(TopTransactionContext);
	if (checked.bindings == NIL)
	{
		checked.forget.func = forget_checked;
		MemoryContextRegisterResetCallback(TopTransactionContext, &checked.forget);
	}
	checked.bindings =
		lappend(checked.bindings, memcpy(palloc(sizeof(int64)), &binding, sizeof(int64)));
	MemoryContextSwitchTo(outer);
}

static void
lock_tables(const View *view, uint32 entity)
{
	const TableUses *uses = view->on_use_argument;

	for (const TableUse *use = uses->items; use < uses->items + uses->count; use++)
	{
		Relation table = use->entity == entity ? table_open_if_exists(use->table) : NULL;

		if (table == NULL)
			continue;
		PredicateLockRelation(table, GetActiveSnapshot());
		relation_close(table, NoLock);
		if (use->binding != 0 && IsolationIsSerializable())
			check_log_once(view, use->binding);
	}
}

void
isolate_view(View *view, TableUses uses)
{
	size_t size = uses.count * sizeof(TableUse);
	TableUses *copy;

	if (!IsolationUsesXactSnapshot())
		return;
	copy = MemoryContextAlloc(view->context, sizeof(TableUses) + size);
	*copy = (TableUses){uses.count, memcpy(copy + 1, uses.items, size)};
	view->on_use = lock_tables;
	view->on_use_argument = copy;
}
