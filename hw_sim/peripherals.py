"""The LPC2138's clock, timer, ADC, UART and interrupt controller, as far as the firmware needs.

The models are strict: what would misbehave on the chip, or is not modelled, raises `ChipError`.
"""

import math
from collections.abc import Iterator

import numpy as np
from ecgrs.device.board import BITS_PER_BYTE
from ecgrs.device.front_end import adc_codes

CRYSTAL_HZ = 12_000_000
LEAD_OFF_PIN = 16

_ADDRESSES = {
    "T0IR": 0xE0004000,
    "T0TCR": 0xE0004004,
    "T0PR": 0xE000400C,
    "T0MCR": 0xE0004014,
    "T0MR0": 0xE0004018,
    "U0THR": 0xE000C000,
    "U0IER": 0xE000C004,
    "U0FCR": 0xE000C008,
    "U0LCR": 0xE000C00C,
    "U0LSR": 0xE000C014,
    "IOPIN0": 0xE0028000,
    "PINSEL0": 0xE002C000,
    "PINSEL1": 0xE002C004,
    "AD0CR": 0xE0034000,
    "AD0DR": 0xE0034004,
    "MAMCR": 0xE01FC000,
    "MAMTIM": 0xE01FC004,
    "MEMMAP": 0xE01FC040,
    "PLLCON": 0xE01FC080,
    "PLLCFG": 0xE01FC084,
    "PLLSTAT": 0xE01FC088,
    "PLLFEED": 0xE01FC08C,
    "PCON": 0xE01FC0C0,
    "VPBDIV": 0xE01FC100,
    "VICIntEnable": 0xFFFFF010,
    "VICVectAddr": 0xFFFFF030,
    "VICVectAddr0": 0xFFFFF100,
    "VICVectCntl0": 0xFFFFF200,
}
_NAMES = {address: name for name, address in _ADDRESSES.items()}
_DIVISOR_LATCHES = {"U0THR": "U0DLL", "U0IER": "U0DLM"}
_TIMER0_CHANNEL = 4
_FIFO_BYTES = 16
_START_UP_SECONDS = 0.5  # the time that the firmware has to start the timer


class ChipError(Exception):
    """The firmware did something that the chip would not take."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ChipError(complaint)


class Peripherals:
    """The registers, and what stands behind them. `now` is the time in seconds since reset.

    Each conversion takes the next of `volts`, where NaN raises the lead-off pin.
    """

    def __init__(self, volts: Iterator[float]) -> None:
        self.now = 0.0
        self.clock_hz = CRYSTAL_HZ
        self.idle = False
        self.next_tick = _START_UP_SECONDS
        self.conversion_times: list[float] = []
        self.out_of_signal = False
        self.sent: list[tuple[float, int]] = []  # when each byte begins on the wire
        self._volts = volts
        self._registers = dict.fromkeys([*_ADDRESSES, "U0DLM"], 0) | {"U0DLL": 1, "MAMTIM": 7}
        self._pll_locked = False
        self._converted_at = math.inf
        self._line_free_at = 0.0
        self._in_handler = False

    @property
    def peripheral_hz(self) -> float:
        return self.clock_hz / (4, 1, 2)[self._registers["VPBDIV"]]

    @property
    def baud(self) -> float:
        return self.peripheral_hz / 16 / (self._registers["U0DLM"] << 8 | self._registers["U0DLL"])

    @property
    def accelerator_mode(self) -> int:
        return self._registers["MAMCR"]

    @property
    def vectors_in_flash(self) -> bool:
        return self._registers["MEMMAP"] == 1

    @property
    def interrupting(self) -> bool:
        enabled = self._registers["VICIntEnable"] >> _TIMER0_CHANNEL & 1
        return bool(enabled and self._registers["T0IR"] and not self._in_handler)

    def tick(self) -> None:
        """Timer 0 reaches its match value."""
        require(self._registers["T0TCR"] == 1, "timer 0 is not running")
        require(not self._registers["T0IR"], "a sample was missed: the last tick is still pending")
        self._registers["T0IR"] = 1
        self.next_tick += self._timer_period()

    def read(self, address: int) -> int:
        name = self._name(address)
        if name == "PLLSTAT":
            return self._pll_locked << 10
        if name == "U0LSR":
            return (not self.sent or self.sent[-1][0] <= self.now) << 5
        if name == "AD0DR":
            done = self.now >= self._converted_at
            return 1 << 31 | self._registers[name] if done else 0
        if name == "VICVectAddr":
            require(self._registers["VICVectCntl0"] == 1 << 5 | _TIMER0_CHANNEL, "no handler set")
            self._in_handler = True
            return self._registers["VICVectAddr0"]
        return self._registers[name]

    def write(self, address: int, value: int) -> None:
        name = self._name(address)
        before, self._registers[name] = self._registers[name], value
        if name == "T0IR":
            self._registers[name] = before & ~value
        elif name == "T0TCR" and value == 1:
            self.next_tick = self.now + self._timer_period()
        elif name == "AD0CR" and value >> 24 & 7:
            self._convert(value)
        elif name == "U0THR":
            self._transmit(value)
        elif name == "PLLFEED" and (before, value) == (0xAA, 0x55):
            self._update_pll()
        elif name == "MAMTIM":
            require(self._registers["MAMCR"] == 0, "flash timing changed with the accelerator on")
        elif name == "PCON":
            require(value == 1, "only idle mode keeps the timer running")
            self.idle = True
        elif name == "VICVectAddr":
            self._in_handler = False

    def _name(self, address: int) -> str:
        require(address in _NAMES, f"no register is modelled at {address:#x}")
        name = _NAMES[address]
        return _DIVISOR_LATCHES.get(name, name) if self._registers["U0LCR"] & 0x80 else name

    def _timer_period(self) -> float:
        require(self._registers["T0MCR"] == 3, "timer 0 must interrupt and reset on match 0")
        return (self._registers["T0MR0"] + 1) * (self._registers["T0PR"] + 1) / self.peripheral_hz

    def _update_pll(self) -> None:
        control, configuration = self._registers["PLLCON"], self._registers["PLLCFG"]
        hertz = CRYSTAL_HZ * ((configuration & 0x1F) + 1)
        require(156e6 <= hertz * (2 << (configuration >> 5)) <= 320e6, "the PLL cannot lock")
        if control == 3:
            require(self._pll_locked, "the PLL was connected before it had locked")
            require(hertz <= 60e6, "the clock is over 60 MHz")
            require(self._registers["MAMTIM"] * 20e6 >= hertz, "flash is too slow for this clock")
            self.clock_hz = hertz
        self._pll_locked = bool(control & 1)

    def _convert(self, control: int) -> None:
        adc_hz = self.peripheral_hz / ((control >> 8 & 0xFF) + 1)
        require(adc_hz <= 4.5e6, "the ADC's clock is over 4.5 MHz")
        require(control >> 16 == 0x120, "the ADC must be on, at 10 bits, and started by software")
        require(control & 0xFF == 2, "the front end is on channel 1")
        require(self._registers["PINSEL1"] >> 24 & 3 == 1, "P0.28 is not connected to the ADC")
        volts = next(self._volts, None)
        if volts is None:
            self.out_of_signal = True
            return
        lead_off = math.isnan(volts)
        self._registers["IOPIN0"] = lead_off << LEAD_OFF_PIN
        self._registers["AD0DR"] = int(adc_codes(np.array(0.0 if lead_off else volts))) << 6
        self._converted_at = self.now + 11 / adc_hz
        self.conversion_times.append(self.now)

    def _transmit(self, byte: int) -> None:
        require(self._registers["PINSEL0"] & 3 == 1, "P0.0 is not connected to UART0")
        require(self._registers["U0LCR"] == 3, "UART0 is not set to 8 bits, no parity, 1 stop bit")
        require(self._registers["U0FCR"] & 1, "UART0's FIFO is off")
        full = len(self.sent) >= _FIFO_BYTES and self.sent[-_FIFO_BYTES][0] > self.now
        require(not full, "UART0's FIFO overflowed")
        begin = max(self.now, self._line_free_at)
        self._line_free_at = begin + BITS_PER_BYTE / self.baud
        self.sent.append((begin, byte & 0xFF))
