/*
 * rollup.c
 *		For each node below a source: over all paths to it, the sum of the products of a field.
 *
 * A node's total is the sum, over the edges into it, of the edge's value times the total of the
 * node that it comes from. So each edge is read once, however many paths there are.
 */
#include "postgres.h"

#include "common/int.h"
#include "utils/fmgrprotos.h"
#include "utils/memutils.h"

#include "algorithms/cycles.h"
#include "algorithms/rollup.h"
#include "base/text/decimal.h"

/* The sum of the two. Most totals never need the second. */
typedef struct Total
{
	int64 whole;
	Numeric rest; /* in the budget, or NULL */
} Total;

struct Rollup
{
	Weights *quantities;
	Budget *budget;
	NodeList order; /* the current node is the last */
	NodeMap places; /* in that */
	Total *totals;	/* by place */
	MemoryContext scratch;
};

Rollup *
rollup_open(Weights *quantities, NodeId source)
{
	Budget *budget = quantities->runtime->budget;
	Rollup *rollup = palloc(sizeof(Rollup));
	NodeList order = order_without_cycles(weights_step(quantities), nodeset_borrow(&source, 1));

	*rollup = (Rollup){
		quantities,
		budget,
		order,
		nodemap_create(budget, quantities->universe),
		budget_alloc0(budget, order.count * sizeof(Total)),
		AllocSetContextCreate(CurrentMemoryContext, "graphq rollup", ALLOCSET_DEFAULT_SIZES)};
	nodemap_expect(&rollup->places, order.count);
	for (uint32 place = 0; place < order.count; place++)
		*nodemap_slot(&rollup->places, order.items[place]) = place;
	rollup->totals[order.count - 1].whole = 1;
	return rollup;
}

static Datum
total_as_numeric(const Total *total)
{
	Datum whole = NumericGetDatum(int64_to_numeric(total->whole));

	if (total->rest == NULL)
		return whole;
	return DirectFunctionCall2(numeric_add, whole, NumericGetDatum(total->rest));
}

/* A float counts as the decimal that it is shown as. A cast would round that to fewer digits. */
static Datum
value_as_numeric(FieldType type, Value value)
{
	if (field_types[type].form == FORM_INTEGER)
		return NumericGetDatum(int64_to_numeric(value.integer));
	return value_to_datum(FIELD_NUMERIC, text_value(value_to_text(type, value)));
}

static int
scale_of(Datum number)
{
	if (numeric_is_nan(DatumGetNumeric(number)) || numeric_is_inf(DatumGetNumeric(number)))
		return 0;
	return DatumGetInt32(DirectFunctionCall1(numeric_scale, number));
}

/* PostgreSQL would round a product that has too many digits after its point. */
static Datum
multiply_exactly(Datum a, Datum b)
{
	if (scale_of(a) + scale_of(b) > MAX_FRACTION_DIGITS)
	{
		a = DirectFunctionCall1(numeric_trim_scale, a);
		b = DirectFunctionCall1(numeric_trim_scale, b);
	}
	if (scale_of(a) + scale_of(b) > MAX_FRACTION_DIGITS)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("a total needs more than the %d digits that a numeric has after its point",
					   MAX_FRACTION_DIGITS));
	return DirectFunctionCall2(numeric_mul, a, b);
}

static void
add_numeric_product(Rollup *rollup, Total *to, const Total *from, FieldType type, Value value)
{
	MemoryContext outer = MemoryContextSwitchTo(rollup->scratch);
	Datum sum = multiply_exactly(total_as_numeric(from), value_as_numeric(type, value));

	if (to->rest != NULL)
		sum = DirectFunctionCall2(numeric_add, sum, NumericGetDatum(to->rest));
	MemoryContextSwitchTo(outer);
	to->rest = budget_resize(rollup->budget, to->rest, VARSIZE(DatumGetPointer(sum)));
	memcpy(to->rest, DatumGetPointer(sum), VARSIZE(DatumGetPointer(sum)));
	MemoryContextReset(rollup->scratch);
}

static void
pass_on(NodeId node, FieldType type, Value value, void *argument)
{
	Rollup *rollup = argument;
	const Total *from = &rollup->totals[rollup->order.count - 1];
	Total *to = &rollup->totals[nodemap_get(&rollup->places, node)];
	int64 sum;

	if (from->rest == NULL && field_types[type].form == FORM_INTEGER &&
		!pg_mul_s64_overflow(from->whole, value.integer, &sum) &&
		!pg_add_s64_overflow(to->whole, sum, &sum))
		to->whole = sum;
	else
		add_numeric_product(rollup, to, from, type, value);
}

NodeId
rollup_next(Rollup *rollup)
{
	NodeList *order = &rollup->order;

	if (order->count <= 1)
		return NO_NODE;
	weights_visit_edges(rollup->quantities, order->items[order->count - 1], pass_on, rollup);
	budget_free(rollup->budget, rollup->totals[--order->count].rest);
	return order->items[order->count - 1];
}

Numeric
rollup_total(const Rollup *rollup)
{
	return DatumGetNumeric(total_as_numeric(&rollup->totals[rollup->order.count - 1]));
}
