EXTENSION = graphq
VERSION = 1.0

MODULE_big = graphq
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*/*.c)))
DATA_built = graphq--$(VERSION).sql

PG_CPPFLAGS = -Isrc
SHLIB_LINK = -llmdb -Wl,-Bsymbolic
PG_CFLAGS = -fno-semantic-interposition

REGRESS = $(basename $(notdir $(sort $(wildcard sql/*.sql))))

# The hot loops gain nothing from JIT inlining, and bitcode would need clang.
override with_llvm = no
override autodepend = yes

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

graphq--$(VERSION).sql: $(sort $(wildcard src/sql/*.sql))
	cat $^ > $@
