/* The registers of the LPC2138 that this firmware uses. */
#pragma once

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* System control */
#define PLLCON REGISTER(0xE01FC080)
#define PLLCFG REGISTER(0xE01FC084)
#define PLLSTAT REGISTER(0xE01FC088)
#define PLLFEED REGISTER(0xE01FC08C)
#define PCON REGISTER(0xE01FC0C0)
#define VPBDIV REGISTER(0xE01FC100)
#define PLLCON_ENABLE 1u
#define PLLCON_CONNECT 2u
#define PLLCFG_DIVIDE_BY_2 (1u << 5)
#define PLLSTAT_LOCKED (1u << 10)
#define PCON_IDLE 1u
#define VPBDIV_FULL_SPEED 1u

/* Pins */
#define PINSEL0 REGISTER(0xE002C000)
#define PINSEL1 REGISTER(0xE002C004)
#define IOPIN0 REGISTER(0xE0028000)
#define PINSEL0_TXD0 (1u << 0)   /* on P0.0 */
#define PINSEL1_AD0_1 (1u << 24) /* on P0.28 */

/* Timer 0 */
#define T0IR REGISTER(0xE0004000)
#define T0TCR REGISTER(0xE0004004)
#define T0PR REGISTER(0xE000400C)
#define T0MCR REGISTER(0xE0004014)
#define T0MR0 REGISTER(0xE0004018)
#define T0IR_MATCH0 1u
#define T0TCR_RUN 1u
#define T0TCR_RESET 2u
#define T0MCR_INTERRUPT_ON_MATCH0 1u
#define T0MCR_RESET_ON_MATCH0 2u

/* A/D converter 0 */
#define AD0CR REGISTER(0xE0034000)
#define AD0DR REGISTER(0xE0034004)
#define AD0CR_CHANNEL(number) (1u << (number))
#define AD0CR_DIVIDE_BY(divisor) (((divisor) - 1u) << 8)
#define AD0CR_POWER (1u << 21)
#define AD0CR_START (1u << 24)
#define AD0DR_RESULT(word) (((word) >> 6) & 0x3FFu)
#define ADC_MAX_CLOCK_HZ 4500000u

/* UART 0. The divisor latches take the place of U0THR and its neighbour while U0LCR says so. */
#define U0THR REGISTER(0xE000C000)
#define U0DLL REGISTER(0xE000C000)
#define U0DLM REGISTER(0xE000C004)
#define U0FCR REGISTER(0xE000C008)
#define U0LCR REGISTER(0xE000C00C)
#define U0LSR REGISTER(0xE000C014)
#define U0FCR_ENABLE_AND_CLEAR 7u
#define U0LCR_8N1 3u
#define U0LCR_DIVISOR_ACCESS (1u << 7)
#define U0LSR_FIFO_EMPTY (1u << 5)
#define UART_FIFO_BYTES 16u

/* Vectored interrupt controller */
#define VICIntEnable REGISTER(0xFFFFF010)
#define VICVectAddr REGISTER(0xFFFFF030)
#define VICVectAddr0 REGISTER(0xFFFFF100)
#define VICVectCntl0 REGISTER(0xFFFFF200)
#define VICVectCntl_ENABLE (1u << 5)
#define VIC_TIMER0 4u
