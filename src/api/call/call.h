/*
 * call.h
 *		What SQL-callable functions share: their memory, their arguments, and opening a query.
 */
#ifndef GRAPHQ_CALL_H
#define GRAPHQ_CALL_H

#include "fmgr.h"

#include "algebra/answer/answer.h"
#include "algebra/plan/analyze.h"

/* A call's memory context, which holds its views and so must not outlast it, and its snapshot */
typedef struct Call
{
	MemoryContext context;
	MemoryContext outer;
	bool pushed_snapshot;
} Call;

/* A query that is planned for a view, and ready to run */
typedef struct OpenQuery
{
	View *view;
	Runtime *runtime;
	GraphPlan *plan;
	Answer *answer; /* for the functions that graphq.engine applies to */
} OpenQuery;

extern Call call_begin(void);
extern void call_leave(Call call);
extern void call_end(Call call);
extern Datum call_end_with_copy(Call call, Datum varlena);
extern Datum call_end_with_string(Call call, const char *utf8);

extern bool args_lack_any(FunctionCallInfo fcinfo, int count);
extern void args_require(FunctionCallInfo fcinfo, int count);
extern void arg_refuse(FunctionCallInfo fcinfo, int position, int code, const char *rule)
	pg_attribute_noreturn();
extern char *arg_string(FunctionCallInfo fcinfo, int position);
extern Text arg_key(FunctionCallInfo fcinfo, int position, const Entity *type);
extern NodeId arg_node(FunctionCallInfo fcinfo, int position, View *view, const Entity *type);
extern NodeSet arg_nodes(FunctionCallInfo fcinfo, int position, View *view, const Entity *type,
						 bool may_be_list);
extern int64 arg_count(FunctionCallInfo fcinfo, int position, int64 if_null);
extern Jsonb *arg_jsonb(FunctionCallInfo fcinfo, int position);
extern JsonbValue arg_variables(FunctionCallInfo fcinfo, int position);
extern View *arg_view(FunctionCallInfo fcinfo, int position);
extern OpenQuery arg_query_with(Planner *planner, FunctionCallInfo fcinfo, int query, int vars,
								Expected expected);
extern OpenQuery arg_query(FunctionCallInfo fcinfo, int ref, int vars, Expected expected);
extern OpenQuery arg_query_to_answer(FunctionCallInfo fcinfo, int ref, Expected expected);

#endif
