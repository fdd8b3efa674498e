-- The type graph_query, and the functions that compose queries

CREATE TYPE graph_query;

CREATE FUNCTION graph_query_in(source cstring) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_in(cstring)
	IS 'I/O';

CREATE FUNCTION graph_query_out(q graph_query) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_out(graph_query)
	IS 'I/O';

CREATE FUNCTION graph_query_recv(message internal) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_recv(internal)
	IS 'I/O';

CREATE FUNCTION graph_query_send(q graph_query) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_send(graph_query)
	IS 'I/O';

CREATE TYPE graph_query (
	INPUT = graph_query_in,
	OUTPUT = graph_query_out,
	RECEIVE = graph_query_recv,
	SEND = graph_query_send,
	INTERNALLENGTH = VARIABLE,
	STORAGE = extended
);
COMMENT ON TYPE graph_query IS 'a parsed graph query, independent of any schema';

-- Casts. The one to text is PostgreSQL's own, through the output function.

CREATE FUNCTION graph_query_from_text(source text) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_from_text(text)
	IS 'parse a graph query';

CREATE CAST (text AS graph_query) WITH FUNCTION graph_query_from_text(text) AS IMPLICIT;
COMMENT ON CAST (text AS graph_query) IS 'parse a graph query';

CREATE CAST (varchar AS graph_query) WITH FUNCTION graph_query_from_text(text) AS IMPLICIT;
COMMENT ON CAST (varchar AS graph_query) IS 'parse a graph query';

-- Comparison. Equal trees have equal bytes, so bytea's functions serve. The
-- implicit casts draw no comparison of strings to these operators, because text
-- is the preferred type of its category and graph_query is outside it.

CREATE FUNCTION graph_query_eq(p graph_query, q graph_query) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_eq(graph_query, graph_query)
	IS 'implementation of = operator';

CREATE FUNCTION graph_query_ne(p graph_query, q graph_query) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_ne(graph_query, graph_query)
	IS 'implementation of <> operator';

CREATE FUNCTION graph_query_lt(p graph_query, q graph_query) RETURNS boolean
	AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_lt(graph_query, graph_query)
	IS 'implementation of < operator';

CREATE FUNCTION graph_query_le(p graph_query, q graph_query) RETURNS boolean
	AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_le(graph_query, graph_query)
	IS 'implementation of <= operator';

CREATE FUNCTION graph_query_gt(p graph_query, q graph_query) RETURNS boolean
	AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_gt(graph_query, graph_query)
	IS 'implementation of > operator';

CREATE FUNCTION graph_query_ge(p graph_query, q graph_query) RETURNS boolean
	AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_ge(graph_query, graph_query)
	IS 'implementation of >= operator';

CREATE FUNCTION graph_query_cmp(p graph_query, q graph_query) RETURNS integer
	AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_cmp(graph_query, graph_query)
	IS 'less-equal-greater';

CREATE FUNCTION graph_query_hash(q graph_query) RETURNS integer
	AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_hash(graph_query)
	IS 'hash';

CREATE FUNCTION graph_query_hash_extended(q graph_query, seed bigint) RETURNS bigint
	AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_query_hash_extended(graph_query, bigint)
	IS 'hash';

CREATE OPERATOR = (
	LEFTARG = graph_query, RIGHTARG = graph_query, FUNCTION = graph_query_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
COMMENT ON OPERATOR = (graph_query, graph_query) IS 'same tree';

CREATE OPERATOR <> (
	LEFTARG = graph_query, RIGHTARG = graph_query, FUNCTION = graph_query_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (graph_query, graph_query) IS 'different trees';

CREATE OPERATOR < (
	LEFTARG = graph_query, RIGHTARG = graph_query, FUNCTION = graph_query_lt,
	COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (graph_query, graph_query) IS 'printed form sorts before';

CREATE OPERATOR <= (
	LEFTARG = graph_query, RIGHTARG = graph_query, FUNCTION = graph_query_le,
	COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (graph_query, graph_query) IS 'printed form sorts before, or is the same';

CREATE OPERATOR > (
	LEFTARG = graph_query, RIGHTARG = graph_query, FUNCTION = graph_query_gt,
	COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (graph_query, graph_query) IS 'printed form sorts after';

CREATE OPERATOR >= (
	LEFTARG = graph_query, RIGHTARG = graph_query, FUNCTION = graph_query_ge,
	COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (graph_query, graph_query) IS 'printed form sorts after, or is the same';

CREATE OPERATOR CLASS graph_query_ops DEFAULT FOR TYPE graph_query USING btree AS
	OPERATOR 1 <,
	OPERATOR 2 <=,
	OPERATOR 3 =,
	OPERATOR 4 >=,
	OPERATOR 5 >,
	FUNCTION 1 graph_query_cmp(graph_query, graph_query);
COMMENT ON OPERATOR CLASS graph_query_ops USING btree IS 'order graph queries by printed form';
COMMENT ON OPERATOR FAMILY graph_query_ops USING btree IS 'order graph queries by printed form';

CREATE OPERATOR CLASS graph_query_ops DEFAULT FOR TYPE graph_query USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 graph_query_hash(graph_query),
	FUNCTION 2 graph_query_hash_extended(graph_query, bigint);
COMMENT ON OPERATOR CLASS graph_query_ops USING hash IS 'hash graph queries';
COMMENT ON OPERATOR FAMILY graph_query_ops USING hash IS 'hash graph queries';

-- Composition. As operators, these would catch unrelated text through the casts.

CREATE FUNCTION graph_chain(p graph_query, q graph_query) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_chain(graph_query, graph_query)
	IS 'the query p / q: follow p, then q';

CREATE FUNCTION graph_union(p graph_query, q graph_query) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_union(graph_query, graph_query)
	IS 'the query p | q: what is in either';

CREATE FUNCTION graph_intersect(p graph_query, q graph_query) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_intersect(graph_query, graph_query)
	IS 'the query p & q: what is in both';

CREATE FUNCTION graph_except(p graph_query, q graph_query) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_except(graph_query, graph_query)
	IS 'the query p - q: what is in p and not in q';

CREATE FUNCTION graph_from(s graph_query, p graph_query) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_from(graph_query, graph_query)
	IS 'the query s >> p: the nodes that p reaches from s';

CREATE FUNCTION graph_reverse(q graph_query) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_reverse(graph_query)
	IS 'the query ^q: its pairs turned around';

CREATE FUNCTION graph_distinct(q graph_query) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_distinct(graph_query)
	IS 'the query distinct(q): its pairs of two different nodes';

CREATE FUNCTION graph_repeat(q graph_query, min bigint, max bigint) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION graph_repeat(graph_query, bigint, bigint)
	IS 'the query q{min,max}; a null max sets no upper bound';

CREATE FUNCTION graph_name(name text) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_name(text)
	IS 'the query for the type, relation or definition of this name';

CREATE FUNCTION graph_keys(type text, VARIADIC keys text[]) RETURNS graph_query
	AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_keys(text, text[])
	IS 'the query for the nodes of a type that have these keys';

CREATE FUNCTION graph_key_list(type text, keys anyarray) RETURNS graph_query
	AS 'MODULE_PATHNAME', 'graph_keys' LANGUAGE c STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_key_list(text, anyarray)
	IS 'the query for the nodes of a type that have these keys, of any SQL type';
