/* Sets up the clock and UART0, then sends each block of samples as a frame. */
#include "lpc2138.h"
#include "sampler.h"

#define UART_DIVISOR ROUNDED_QUOTIENT(CLOCK_HZ, 16u * BAUD)
#define REAL_BAUD (CLOCK_HZ / (16u * UART_DIVISOR))

_Static_assert(CRYSTAL_HZ >= 10000000u && CRYSTAL_HZ <= 25000000u, "the PLL needs 10 to 25 MHz");
_Static_assert(REAL_BAUD * 50u > BAUD * 49u && REAL_BAUD * 50u < BAUD * 51u,
               "this clock cannot give the baud rate within 2 %");
_Static_assert(MAM_MODE == 1 || MAM_MODE == 2, "the flash accelerator's mode must be 1 or 2");

static void feed_pll(void) {
    PLLFEED = 0xAA;
    PLLFEED = 0x55;
}

static void clock_start(void) {
    /* The PLL's oscillator runs at four times the clock, within its 156 to 320 MHz. */
    PLLCFG = (PLL_MULTIPLIER - 1) | PLLCFG_DIVIDE_BY_2;
    PLLCON = PLLCON_ENABLE;
    feed_pll();
    while (!(PLLSTAT & PLLSTAT_LOCKED)) {
    }
    PLLCON = PLLCON_ENABLE | PLLCON_CONNECT;
    feed_pll();
    VPBDIV = VPBDIV_FULL_SPEED;
}

static void uart_start(void) {
    PINSEL0 = PINSEL0_TXD0;
    U0LCR = U0LCR_8N1 | U0LCR_DIVISOR_ACCESS;
    U0DLL = UART_DIVISOR & 0xFF;
    U0DLM = UART_DIVISOR >> 8;
    U0LCR = U0LCR_8N1;
    U0FCR = U0FCR_ENABLE_AND_CLEAR;
}

/* Stops the core until the next sample. Samples come far more often than the FIFO needs filling. */
__attribute__((noinline)) static void idle(void) {
    PCON = PCON_IDLE;
}

static void uart_send(const uint8_t *bytes, size_t count) {
    for (size_t sent = 0; sent < count; sent++) {
        while (sent % UART_FIFO_BYTES == 0 && !(U0LSR & U0LSR_FIFO_EMPTY)) {
            idle();
        }
        U0THR = bytes[sent];
    }
}

int main(void) {
    static uint8_t frame[FRAME_MAX_BYTES];
    clock_start();
    uart_start();
    sampler_start();
    for (;;) {
        const struct block *block = sampler_peek();
        if (block == NULL) {
            idle();
            continue;
        }
        size_t length = frame_encode(block, frame);
        sampler_release();
        uart_send(frame, length);
    }
}
