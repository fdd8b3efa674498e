/*
 * cast.c
 *		Converts datums from one SQL type to another, as an INSERT would.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/values/cast.h"

struct Cast
{
	ExprState *state;
	ExprContext *context;
};

/* NULL if there is no such cast */
static Node *
make_expression(Oid from, Oid to, int32 modifier, CoercionContext allowed)
{
	CaseTestExpr *input = makeNode(CaseTestExpr);

	input->typeId = from;
	input->typeMod = -1;
	input->collation = get_typcollation(from);
	return coerce_to_target_type(NULL, (Node *) input, from, to, modifier, allowed,
								 COERCE_IMPLICIT_CAST, -1);
}

static Cast *
prepare(Oid from, Oid to, int32 modifier, CoercionContext allowed)
{
	Node *expression = make_expression(from, to, modifier, allowed);
	Cast *cast;

	if (expression == NULL)
		return NULL;
	assign_expr_collations(NULL, expression);
	cast = palloc(sizeof(Cast));
	cast->state = ExecInitExpr(expression_planner((Expr *) expression), NULL);
	cast->context = CreateStandaloneExprContext();
	return cast;
}

/* Can the assignment cast give one value different results at different times? */
bool
cast_is_mutable(Oid from, Oid to)
{
	return contain_mutable_functions(make_expression(from, to, -1, COERCION_ASSIGNMENT));
}

/* NULL if there is no assignment cast */
Cast *
cast_prepare(Oid from, Oid to, int32 modifier)
{
	return prepare(from, to, modifier, COERCION_ASSIGNMENT);
}

/* Goes through text where there is none, as an assignment in PL/pgSQL does. */
Cast *
cast_prepare_or_parse(Oid from, Oid to, int32 modifier)
{
	Cast *cast = prepare(from, to, modifier, COERCION_PLPGSQL);

	if (cast == NULL)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot convert type %s to %s", format_type_be(from), format_type_be(to)));
	return cast;
}

/* Allocates in the current context. */
Datum
cast_apply(Cast *cast, Datum datum, bool *isnull)
{
	cast->context->caseValue_datum = datum;
	cast->context->caseValue_isNull = *isnull;
	return ExecEvalExpr(cast->state, cast->context, isnull);
}
