/*
 * import.c
 *		Adds a document's triples to a commit.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/text/textmap.h"
#include "frontends/turtle/import.h"
#include "frontends/turtle/turtle.h"
#include "rdf/triples.h"
#include "write/batch.h"
#include "write/define.h"
#include "write/progress.h"

#define SCOPE_BYTES 8

typedef struct Import
{
	Commit *commit;
	Batch *batch;
	const Entity *resource;
	TextMap *relations; /* by IRI */
	Progress progress;

	/* Random, and the start of every label, so that no other import has the same blank nodes */
	char scope[2 * SCOPE_BYTES + 1];

	StringInfoData subject;
	StringInfoData object;
} Import;

static void
pg_attribute_noreturn() report_name_in_use(const Entity *entity, const char *need)
{
	ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
			errmsg("%s \"%s\" already exists, and is not %s", entity_kind_name(entity->kind),
				   for_message(entity->name), need));
}

static const Entity *
find_or_add_type(Commit *commit)
{
	const Entity *existing = schema_exact(commit->base->schema, RESOURCE_TYPE);
	Entity *type;

	if (existing != NULL && existing->kind != ENTITY_TYPE)
		report_name_in_use(existing, "a type");
	if (existing != NULL)
		return existing;
	type = entity_create(ENTITY_TYPE, RESOURCE_TYPE);
	commit_stage_entity(commit, type);
	return type;
}

static const Entity *
find_or_add_relation(Import *import, const char *iri)
{
	const Entity *existing = schema_exact(import->commit->base->schema, iri);
	Entity *relation;

	if (existing != NULL && !entity_is_predicate(existing))
		report_name_in_use(existing, "a relation between resources");
	if (existing != NULL && existing->is_multi)
		report_name_in_use(existing, "a set of triples, since it is a multi relation");
	if (existing != NULL)
		return existing;
	budget_require_context(import->commit->budget);
	relation = entity_create(ENTITY_RELATION, iri);
	relation->source = relation->target = import->resource;
	commit_stage_entity(import->commit, relation);
	return relation;
}

static const Entity *
relation_named(Import *import, Text iri)
{
	const Entity *relation = (const Entity *) DatumGetPointer(textmap_get(import->relations, iri));
	MemoryContext outer;

	if (relation != NULL)
		return relation;
	outer = MemoryContextSwitchTo(import->commit->budget->context);
	relation = find_or_add_relation(import, pnstrdup(iri.data, iri.length));
	*textmap_slot(import->relations, text_of(relation->name)) = PointerGetDatum(relation);
	MemoryContextSwitchTo(outer);
	return relation;
}

static Text
key_of_term(const Import *import, StringInfo buffer, RdfTerm term)
{
	if (term.kind == RDF_BLANK)
		term.text =
			text_of(psprintf("%s_%.*s", import->scope, (int) term.text.length, term.text.data));
	resetStringInfo(buffer);
	term_append(buffer, term);
	return (Text){buffer->data, buffer->len};
}

static void
add_triple(void *argument, RdfTerm subject, Text predicate, RdfTerm object)
{
	Import *import = argument;

	batch_put(import->batch, relation_named(import, predicate),
			  (RowKey){key_of_term(import, &import->subject, subject),
					   key_of_term(import, &import->object, object)});
	progress_count_row(&import->progress);
}

void
rdf_import(Commit *commit, const RdfDocument *document)
{
	Import import = {commit, batch_begin(commit), find_or_add_type(commit),
					 textmap_new(commit->budget), progress_begin("triples")};
	char random[SCOPE_BYTES];

	if (!pg_strong_random(random, sizeof(random)))
		ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR), errmsg("could not generate random values"));
	hex_encode(random, sizeof(random), import.scope);
	initStringInfo(&import.subject);
	initStringInfo(&import.object);
	turtle_read(commit->budget, document, add_triple, &import);
	batch_finish(import.batch);
}
