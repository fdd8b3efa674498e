/*
 * expressions.c
 *		Recognizes the expressions over a function's columns that the scan knows a short way to.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"

#include "api/scan/expressions.h"

int
expression_column(ScanColumns scan, const Node *node)
{
	const Var *var;

	while (IsA(node, RelabelType))
		node = (const Node *) ((const RelabelType *) node)->arg;
	var = (const Var *) node;
	return IsA(node, Var) && var->varno == scan.relation && var->varlevelsup == 0
			   ? Max(var->varattno, 0)
			   : 0;
}

int
expression_cast_key(ScanColumns scan, const Node *node)
{
	int column = IsA(node, CoerceViaIO)
					 ? expression_column(scan, (const Node *) ((const CoerceViaIO *) node)->arg)
					 : 0;

	return column <= scan.methods->bound_columns ? column : 0;
}

const Const *
expression_field(ScanColumns scan, const Node *node)
{
	const OpExpr *operation = (const OpExpr *) node;
	const Const *name;

	if (!IsA(node, OpExpr) || operation->opfuncid != F_JSONB_OBJECT_FIELD_TEXT ||
		scan.methods->fields_column == 0 ||
		expression_column(scan, linitial(operation->args)) != scan.methods->fields_column)
		return NULL;
	name = lsecond(operation->args);
	return IsA(name, Const) && !name->constisnull ? name : NULL;
}
