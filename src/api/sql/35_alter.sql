-- Changing a schema. Each function is one commit, and returns the ref of the new view.

CREATE FUNCTION graph_rename(ref text, name text, new_name text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_rename(text, text, text, text)
	IS 'rename a type, relation, definition or step';

CREATE FUNCTION graph_rename_field(ref text, name text, field text, new_name text,
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_rename_field(text, text, text, text, text)
	IS 'rename a field, or a column of a key';

CREATE FUNCTION graph_drop_field(ref text, name text, field text, message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_drop_field(text, text, text, text)
	IS 'drop a field with its values';

CREATE FUNCTION graph_retype_field(ref text, name text, field text, type text,
		message text DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_retype_field(text, text, text, text, text)
	IS 'give a field another type, and convert its values';

CREATE FUNCTION graph_label(ref text, label text, VARIADIC names text[])
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE c VOLATILE COST 1000;
COMMENT ON FUNCTION graph_label(text, text, text[])
	IS 'add types, or relations, to a label';
