/*
 * Scans a panel of 16 x 4 LEDs from an ATmega328P at 16 MHz: an A6282 sinks the columns, and a transistor
 * feeds each row. It has one bug, which -DFIXED takes out. docs/tutorial.md tracks it down.
 */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <util/delay.h>

#include "pins.h"

#define ROWS 4
#define SCANS 4

/* Bit 0 is OUT0, the leftmost column. A diamond in the middle, and a dot at each side. */
static const uint16_t picture[ROWS] = {0x0180, 0x83C1, 0x03C0, 0x0180};

static inline void high(uint8_t pin) { PORTB |= _BV(pin); }
static inline void low(uint8_t pin) { PORTB &= ~_BV(pin); }

static inline void set_data(uint16_t word)
{
	if (word & 0x8000)
		high(SDI);
	else
		low(SDI);
}

static void shift(uint16_t word)
{
	for (uint8_t bit = 0; bit < 16; bit++, word <<= 1) {
#ifdef FIXED
		set_data(word);
		high(CLK);
#else
		/* Taken over from a chip that reads its data as the clock falls. */
		high(CLK);
		set_data(word);
#endif
		low(CLK);
	}
}

static void show_row(uint8_t row)
{
	shift(picture[row]);
	high(OE);
	PORTD = _BV(row);
	high(LE);
	low(LE);
	low(OE);
	_delay_ms(1);
}

int main(void)
{
	high(OE);
	DDRB = _BV(CLK) | _BV(SDI) | _BV(LE) | _BV(OE);
	DDRD = _BV(ROWS) - 1;
	for (uint8_t scan = 0; scan < SCANS; scan++)
		for (uint8_t row = 0; row < ROWS; row++)
			show_row(row);
	high(OE);

	/* Sleeping with interrupts off ends the simulation. */
	cli();
	sleep_enable();
	sleep_cpu();
}
