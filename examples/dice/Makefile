PRNGAUDIT ?= prngaudit

.PHONY: gate

gate: libdice.so
	$(PRNGAUDIT) gate

libdice.so: dice.c
	$(CC) -O2 -shared -fPIC -o $@ $<
