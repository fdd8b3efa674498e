/*
 * narrowing.c
 *		Finds the conditions of a statement that spare a function some of its search.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/typcache.h"

#include "api/scan/narrowing.h"
#include "base/compat.h"

/* "subject operator value", or "subject operator ANY (value)" */
typedef struct Test
{
	const Node *subject;
	Oid operation;
	Oid collation;
	Node *value;
	bool is_list;
} Test;

/* Equal under any other collation does not mean the same bytes. */
static bool
is_bytewise_equality(const Test *test)
{
	return test->operation == TextEqualOperator && OidIsValid(test->collation) &&
		   get_collation_isdeterministic(test->collation);
}

/* InvalidStrategy unless the operator is one of the subject's own order */
static StrategyNumber
strategy_of(const Test *test)
{
	Oid family = lookup_type_cache(exprType(test->subject), TYPECACHE_BTREE_OPFAMILY)->btree_opf;

	return OidIsValid(family) ? (StrategyNumber) get_op_opfamily_strategy(test->operation, family)
							  : InvalidStrategy;
}

static bool
narrows_text(ScanColumns scan, const Test *test, Narrowing *found)
{
	int column = expression_column(scan, test->subject);

	found->field = expression_field(scan, test->subject);
	found->kind = found->field != NULL ? NARROW_FIELD : NARROW_KEYS;
	found->column = (found->field != NULL ? scan.methods->fields_column : column) - 1;
	found->strategy = BTEqualStrategyNumber;
	return (found->field != NULL || (column > 0 && column <= scan.methods->bound_columns)) &&
		   is_bytewise_equality(test);
}

static bool
narrows_cast(ScanColumns scan, const Test *test, Narrowing *found)
{
	const CoerceViaIO *cast = (const CoerceViaIO *) test->subject;
	int column = expression_cast_key(scan, test->subject);

	found->field = expression_field(scan, (const Node *) cast->arg);
	if (column == 0 && found->field == NULL)
		return false;
	found->kind = column > 0 ? NARROW_CAST_KEYS : NARROW_FIELD;
	found->column = (column > 0 ? column : scan.methods->fields_column) - 1;
	found->cast = cast->resulttype;
	found->strategy = strategy_of(test);
	if (column == 0 && !(type_is_integer(found->cast) && type_is_integer(found->value_type)))
		return false;
	return found->strategy == BTEqualStrategyNumber ||
		   (column == 0 && !test->is_list && found->strategy != InvalidStrategy);
}

static bool
narrows_distance(ScanColumns scan, const Test *test, Narrowing *found)
{
	int column = expression_column(scan, test->subject);

	if (column == 0 || test->is_list ||
		(column != scan.methods->hops_column && column != scan.methods->cost_column))
		return false;
	found->kind = NARROW_AT_MOST;
	found->column = column - 1;
	found->strategy = strategy_of(test);
	return found->strategy != InvalidStrategy && found->strategy <= BTEqualStrategyNumber &&
		   (type_is_integer(found->value_type) || found->value_type == FLOAT4OID ||
			found->value_type == FLOAT8OID);
}

static Narrowing *
keep(Narrowing found)
{
	return memcpy(palloc(sizeof(Narrowing)), &found, sizeof(Narrowing));
}

/* The value must be known, once, before the scan starts. */
static Narrowing *
narrowing_of_test(PlannerInfo *root, ScanColumns scan, const Test *test)
{
	Narrowing found = {.is_list = test->is_list, .value = test->value};
	Oid left;

	if (!OidIsValid(test->operation) ||
		bms_is_member(scan.relation, pull_varnos(root, test->value)))
		return NULL;
	op_input_types(test->operation, &left, &found.value_type);
	if (!(IsA(test->subject, CoerceViaIO)
			  ? narrows_cast(scan, test, &found)
			  : narrows_distance(scan, test, &found) || narrows_text(scan, test, &found)) ||
		contain_volatile_functions(test->value))
		return NULL;
	return keep(found);
}

static bool
is_loop(ScanColumns scan, const Test *test)
{
	int left = expression_column(scan, test->subject);
	int right = expression_column(scan, test->value);

	return scan.methods->bound_columns == 2 && left * right == 2 && is_bytewise_equality(test);
}

/* NULL for a clause that is of no use */
Narrowing *
narrowing_of_clause(PlannerInfo *root, ScanColumns scan, RestrictInfo *clause)
{
	const ScalarArrayOpExpr *any = (const ScalarArrayOpExpr *) clause->clause;
	const OpExpr *plain = (const OpExpr *) clause->clause;
	Narrowing *found = NULL;

	if (IsA(any, ScalarArrayOpExpr) && any->useOr)
		found = narrowing_of_test(
			root, scan,
			&(Test){linitial(any->args), any->opno, any->inputcollid, lsecond(any->args), true});
	else if (IsA(plain, OpExpr) && list_length(plain->args) == 2)
	{
		Test test = {linitial(plain->args), plain->opno, plain->inputcollid, lsecond(plain->args)};

		found = is_loop(scan, &test)
					? keep((Narrowing){NARROW_LOOP, .value = (Node *) makeBoolConst(true, false)})
					: narrowing_of_test(root, scan, &test);
		if (found == NULL)
			found = narrowing_of_test(root, scan,
									  &(Test){test.value, get_commutator(test.operation),
											  test.collation, linitial(plain->args)});
	}
	if (found != NULL)
		found->clause = clause;
	return found;
}

double
narrowing_count_values(const Narrowing *narrowing)
{
	return narrowing->is_list ? compat_array_length(narrowing->value) : 1;
}

bool
narrowing_is_of_keys(const Narrowing *narrowing)
{
	return narrowing->kind == NARROW_KEYS || narrowing->kind == NARROW_CAST_KEYS;
}

List *
narrowing_pack(const Narrowing *narrowing)
{
	return list_make3(
		list_make4_int(narrowing->kind, narrowing->column, narrowing->strategy, narrowing->is_list),
		list_make2_oid(narrowing->cast, narrowing->value_type),
		unconstify(Const *, narrowing->field));
}

Narrowing *
narrowing_unpack(List *packed, Node *value)
{
	List *numbers = linitial(packed);
	List *types = lsecond(packed);

	return keep((Narrowing){(NarrowingKind) linitial_int(numbers), lsecond_int(numbers),
							linitial_oid(types), (StrategyNumber) lthird_int(numbers),
							lfourth_int(numbers) != 0, lsecond_oid(types), lthird(packed), value});
}
