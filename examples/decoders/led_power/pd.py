# SPDX-License-Identifier: GPL-2.0-or-later
import sigrokdecode as srd


class Decoder(srd.Decoder):
    api_version = 3
    id = "led_power"
    name = "LED power"
    longname = "Total LED current"
    desc = "The sum of an LED driver's output currents."
    license = "gplv2+"
    inputs = ["led"]
    outputs = []
    tags = ["Lighting"]
    annotations = (("total", "Total current"),)

    def reset(self) -> None:
        pass

    def start(self) -> None:
        self.out_ann = self.register(srd.OUTPUT_ANN)

    def decode(self, start: int, end: int, packet: list) -> None:  # type: ignore[type-arg]
        _, leds = packet
        drive = leds["drive"] if leds["enabled"] else [0]
        if leds["full_ma"] and None not in drive and not leds["final"]:
            self.put(start, end, self.out_ann, [0, ["Total %.1f mA" % (sum(drive) * leds["full_ma"])]])
