import itertools

import numpy as np
import pytest
from ecgrs.device import Board, FrontEnd, Patient, StreamDecoder, encode_frame

from hw_sim.build import build_firmware
from hw_sim.emulator import Chip, EmulatedBoard
from hw_sim.peripherals import ChipError


def sent_by(transmission):
    return b"".join(data for _, data in transmission)


def volts_of(board, seconds):
    return itertools.chain.from_iterable(board.adc_input(seconds))


@pytest.mark.parametrize(
    "patient", [Patient(ectopic=0.3), Patient(hum=30, mains=60, wander=3, lead_off=[(0.53, 0.5)])]
)
def test_firmware_and_simulator_send_identical_bytes(firmware, patient):
    board = Board(patient)
    assert sent_by(EmulatedBoard(firmware, board).transmit(2)) == sent_by(board.transmit(2))


def test_they_agree_on_every_packing(firmware):
    random = np.random.default_rng(1)
    blocks = [random.integers(0, 1 << bits, 100) for bits in range(11)]
    blocks += [np.tile([0, 1023], 50), np.repeat([0, 1023], 50)]
    frames = [
        encode_frame(block, 100 * n, fs=500, counts_per_volt=204800)
        for n, block in enumerate(blocks)
    ]
    assert {frame[17] for frame in frames} == {*range(9), 11}
    volts = np.concatenate([*blocks, np.zeros(99)]) * 3.3 / 1024
    assert sent_by(Chip(firmware, volts).run()) == b"".join(frames)


def test_they_agree_on_another_board(tmp_path):
    board = Board(front_end=FrontEnd(attenuation=24), fs=360, baud=115200)
    image = build_firmware(tmp_path, SAMPLE_RATE_HZ=360, BAUD=115200, COUNTS_PER_VOLT=102400)
    assert sent_by(EmulatedBoard(image, board).transmit(1)) == sent_by(board.transmit(1))


def test_registers_give_the_rate_and_baud_and_the_chip_has_room(firmware):
    chip = Chip(firmware, volts_of(Board(), 1))
    assert sent_by(chip.run())
    assert chip.peripherals.clock_hz == 60e6
    assert chip.peripherals.baud == pytest.approx(9600, rel=0.005)
    np.testing.assert_allclose(np.diff(chip.peripherals.conversion_times), 0.002, atol=2e-6)
    assert len(firmware) < 4096
    assert 1600 < chip.ram_used < 4096
    assert chip.instructions / 500 < 400


def test_the_flash_accelerator_avoids_the_mode_with_an_erratum_unless_asked(firmware, tmp_path):
    for image, mode in ((firmware, 1), (build_firmware(tmp_path, MAM_MODE=2), 2)):
        chip = Chip(image, volts_of(Board(), 0.398))
        assert sent_by(chip.run()) == sent_by(Board().transmit(0.2))
        assert chip.peripherals.accelerator_mode == mode


def test_interrupts_need_the_vectors_to_be_mapped_to_flash(firmware):
    store_memmap, no_operation = bytes.fromhex("401080e5"), bytes.fromhex("0000a0e1")
    chip = Chip(firmware.replace(store_memmap, no_operation, 1), volts_of(Board(), 1))
    with pytest.raises(ChipError, match="boot loader's"):
        next(chip.run())


def test_interrupts_in_the_middle_of_packing_change_nothing(firmware):
    board = Board()
    slow = Chip(firmware, volts_of(board, 1.198), cycles_per_instruction=100)
    assert sent_by(slow.run()) == sent_by(board.transmit(1))


def test_a_line_that_is_too_slow_loses_whole_frames_and_keeps_time(tmp_path):
    board = Board()
    chip = Chip(build_firmware(tmp_path, BAUD=1200), volts_of(board, 9))
    pieces = list(StreamDecoder().feed(sent_by(chip.run())))
    assert sum(piece.lost_frames for piece in pieces) > 0
    taken = board.samples(9)
    ends = np.cumsum([piece.lost + 100 for piece in pieces])
    for end, piece in zip(ends, pieces, strict=True):
        np.testing.assert_array_equal(piece.values, taken[end - 100 : end])


def test_the_emulator_refuses_what_the_chip_would(firmware, tmp_path):
    with pytest.raises(ChipError, match="checksum"):
        Chip(b"\0" + firmware[1:], [])
    with pytest.raises(ChipError, match="over 60 MHz"):
        next(Chip(build_firmware(tmp_path, CRYSTAL_HZ=10_000_000), []).run())
