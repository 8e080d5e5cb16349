# `make` builds the firmware, runs it in simavr and checks the trace; `make FIXED=1` does so without the bug.
# On Debian: apt install make gcc-avr avr-libc simavr libsimavr-dev

LEDTRACE ?= ledtrace
SIMAVR_INCLUDE ?= /usr/include/simavr
BUILD ?= build

CFLAGS = -mmcu=atmega328p -DF_CPU=16000000 -Os -Wall -I$(SIMAVR_INCLUDE) $(if $(FIXED),-DFIXED)
# Keeps the records of probes.c, and places them outside the flash.
LDFLAGS = -Wl,--undefined=_mmcu,--section-start=.mmcu=0x910000

.PHONY: check trace captures

check: trace
	$(LEDTRACE) check $(BUILD)/panel.vcd --fail-on findings

trace:
	mkdir -p $(BUILD)
	avr-gcc $(CFLAGS) $(LDFLAGS) -o $(BUILD)/panel.elf panel.c probes.c
	cd $(BUILD) && simavr panel.elf

# The tutorial's captures: the traces as an analyzer would sample them.
captures:
	$(MAKE) trace FIXED=
	$(LEDTRACE) convert $(BUILD)/panel.vcd --samplerate 2MHz -o slow.sr
	$(LEDTRACE) convert $(BUILD)/panel.vcd --samplerate 24MHz -o bug.sr
	$(MAKE) trace FIXED=1
	$(LEDTRACE) convert $(BUILD)/panel.vcd --samplerate 24MHz -o fixed.sr
