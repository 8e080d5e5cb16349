/* The A6282's pins, as bits of port B. The rows are bits 0 to 3 of port D. */
enum { LE = 0, OE = 1, SDI = 3, CLK = 5 };
