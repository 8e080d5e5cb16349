"""The usual names of the pins that several chips have."""

from ledtrace.chips._profile import Pin, Role

CLOCK = "CLK DCK DCLK SCK SCLK SCL CK CLOCK SRCLK SRCK SHCP"
DATA = "SDI SIN MOSI COPI PICO SER SDA DIN DAI DI SI DS DAT DATA SDATA SERIN"
LATCH = "LE LAT LATB LATCH XLAT LT STB STROBE STR RCK RCLK STCP LOAD LD CS SS CSEL"
BLANK = "OE ENB BLANK BLK G OUTPUTENABLE OUTEN"
ECHO = "SDO SOUT DOUT DAO DO MISO CIPO POCI DATAOUT SEROUT SERIALOUT"

OF_ANY_BUS = "CS SS CSEL SCL SDA MISO CIPO POCI"
"""As usual on a bus with no LED driver."""

_ROW = "ROW{0} LINE{0} SCAN{0}".format
ROWS = tuple(Pin(f"row{n}", Role.ROW, _ROW(n), _ROW(n + 1)) for n in range(8))
