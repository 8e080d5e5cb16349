/* The simulator's logic analyzer: simavr reads these records from the ELF file, and writes the pins to a VCD. */
#include <avr/avr_mcu_section.h>

#include "pins.h"

AVR_MCU(F_CPU, "atmega328p");
AVR_MCU_VCD_FILE("panel.vcd", 1000);

AVR_MCU_VCD_PORT_PIN('B', CLK, "CLK");
AVR_MCU_VCD_PORT_PIN('B', SDI, "SDI");
AVR_MCU_VCD_PORT_PIN('B', LE, "LE");
AVR_MCU_VCD_PORT_PIN('B', OE, "OE");
AVR_MCU_VCD_PORT_PIN('D', 0, "ROW0");
AVR_MCU_VCD_PORT_PIN('D', 1, "ROW1");
AVR_MCU_VCD_PORT_PIN('D', 2, "ROW2");
AVR_MCU_VCD_PORT_PIN('D', 3, "ROW3");
