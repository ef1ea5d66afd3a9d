"""Runs the firmware's flash image as ARM7 code, from the reset vector on."""

import itertools
import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import unicorn
from ecgrs.device import Board
from unicorn import arm_const

from hw_sim.peripherals import Peripherals, require

FLASH_BYTES = 512 * 1024
RAM_BYTES = 32 * 1024
_RAM = 0x40000000
_REGISTER_AREAS = ((0xE0000000, 0x200000), (0xFFFFF000, 0x1000))
_UNTOUCHED = b"\xa5"
_IRQ_VECTOR = 0x18
_IRQ_MODE, _IRQ_OFF = 0x12, 0x80


class Chip:
    """An LPC2138 with `image` in flash, whose ADC is given `volts` one sample after another.

    Time is not cycle-exact: every instruction takes `cycles_per_instruction`.
    """

    def __init__(
        self, image: bytes, volts: Iterable[float], *, cycles_per_instruction: float = 3
    ) -> None:
        require(sum(struct.unpack("<8I", image[:32])) % 2**32 == 0, "the boot checksum is wrong")
        self.peripherals = Peripherals(iter(volts))
        self.instructions = 0
        self._cycles_per_instruction = cycles_per_instruction
        # The TI925T is the emulator's one core with the ARM7TDMI's instruction set, ARMv4T.
        self._cpu = unicorn.Uc(
            unicorn.UC_ARCH_ARM, unicorn.UC_MODE_ARM, arm_const.UC_CPU_ARM_TI925T
        )
        self._cpu.mem_map(0, FLASH_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        self._cpu.mem_write(0, image)
        self._cpu.mem_map(_RAM, RAM_BYTES)
        self._cpu.mem_write(_RAM, _UNTOUCHED * RAM_BYTES)
        for base, size in _REGISTER_AREAS:
            self._cpu.mmio_map(base, size, self._on_read, base, self._on_write, base)
        self._cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._on_block)
        self._address = 0

    @property
    def ram_used(self) -> int:
        """All RAM but the longest stretch that was never written: variables and both stacks."""
        stretches = re.findall(_UNTOUCHED + b"+", bytes(self._cpu.mem_read(_RAM, RAM_BYTES)))
        return RAM_BYTES - max(map(len, stretches), default=0)

    def run(self) -> Iterator[tuple[float, bytes]]:
        """What UART0 sends, and when, until the signal ends."""
        peripherals = self.peripherals
        while not peripherals.out_of_signal:
            already_sent = len(peripherals.sent)
            self._run_to_next_tick()
            if fresh := peripherals.sent[already_sent:]:
                yield fresh[0][0], bytes(byte for _, byte in fresh)

    def _run_to_next_tick(self) -> None:
        peripherals = self.peripherals
        self._cpu.emu_start(self._address, until=FLASH_BYTES)
        peripherals.now = max(peripherals.now, peripherals.next_tick)
        peripherals.idle = False
        peripherals.tick()
        status = self._cpu.reg_read(arm_const.UC_ARM_REG_CPSR)
        if peripherals.interrupting and not status & _IRQ_OFF:
            require(peripherals.vectors_in_flash, "the vectors are still the boot loader's")
            self._cpu.reg_write(arm_const.UC_ARM_REG_CPSR, status & ~0x3F | _IRQ_MODE | _IRQ_OFF)
            self._cpu.reg_write(arm_const.UC_ARM_REG_SPSR, status)
            self._cpu.reg_write(arm_const.UC_ARM_REG_LR, self._address + 4)
            self._address = _IRQ_VECTOR

    def _on_block(self, cpu: unicorn.Uc, address: int, size: int, _: object) -> None:
        """Called before each run of instructions without a branch: where interrupts get in."""
        peripherals = self.peripherals
        if peripherals.idle or peripherals.now >= peripherals.next_tick:
            self._address = address
            cpu.emu_stop()
            return
        self.instructions += size // 4
        peripherals.now += size // 4 * self._cycles_per_instruction / peripherals.clock_hz

    def _on_read(self, cpu: unicorn.Uc, offset: int, size: int, base: int) -> int:
        return self.peripherals.read(base + offset)

    def _on_write(self, cpu: unicorn.Uc, offset: int, size: int, value: int, base: int) -> None:
        self.peripherals.write(base + offset, value)


@dataclass(frozen=True)
class EmulatedBoard:
    """The patient and front end of `board` on the real firmware, for a `Simulator` to serve."""

    image: bytes
    board: Board

    @property
    def baud(self) -> int:
        return self.board.baud

    def transmit(self, seconds: float | None = None) -> Iterator[tuple[float, bytes]]:
        """As `Board.transmit`, but the firmware sends only whole frames."""
        # The last frame leaves while the next is being taken, all but its last sample.
        spare = (self.board.frame_samples - 1) / self.board.fs
        stretches = self.board.adc_input(None if seconds is None else seconds + spare)
        return Chip(self.image, itertools.chain.from_iterable(stretches)).run()
