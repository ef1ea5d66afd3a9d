/* The exception vectors, and the way from reset to main. */
#include "board.h"

        .syntax unified
        .arm

        .equ MODE_IRQ, 0x12
        .equ MODE_SYSTEM, 0x1F
        .equ NO_FIQ, 0x40
        .equ NO_IRQ, 0x80
        .equ SYSTEM_CONTROL, 0xE01FC000
        .equ MAMCR, 0x00
        .equ MAMTIM, 0x04
        .equ MEMMAP, 0x40
        .equ MEMMAP_USER_FLASH, 1

        .section .vectors, "ax"
        .global vectors
vectors:
        ldr pc, reset_address
        ldr pc, halt_address            /* undefined instruction */
        ldr pc, halt_address + 4        /* software interrupt */
        ldr pc, halt_address + 8        /* prefetch abort */
        ldr pc, halt_address + 12       /* data abort */
        .word 0xB9205F80                /* the boot loader wants these eight words to add up to 0 */
        ldr pc, [pc, #-0xFF0]           /* IRQ: the address in VICVectAddr */
        ldr pc, halt_address + 24       /* FIQ */
reset_address:
        .word reset
halt_address:
        .rept 7
        .word halt
        .endr

        .text
reset:
        /* Until the flash accelerator is set up RAM can be misread (erratum MAM.1), so this comes
           first. Flash needs three clocks a fetch above 40 MHz, set with the accelerator off. */
        ldr r0, =SYSTEM_CONTROL
        mov r1, #0
        str r1, [r0, #MAMCR]
        mov r1, #3
        str r1, [r0, #MAMTIM]
        mov r1, #MAM_MODE
        str r1, [r0, #MAMCR]
        /* Started by a debugger, the chip may still use the boot loader's vectors. */
        mov r1, #MEMMAP_USER_FLASH
        str r1, [r0, #MEMMAP]

        msr cpsr_c, #(MODE_IRQ | NO_IRQ | NO_FIQ)
        ldr sp, =irq_stack_top
        msr cpsr_c, #(MODE_SYSTEM | NO_IRQ | NO_FIQ)
        ldr sp, =main_stack_top

        ldr r0, =data_image
        ldr r1, =data_start
        ldr r2, =data_end
copy_data:
        cmp r1, r2
        ldrlo r3, [r0], #4
        strlo r3, [r1], #4
        blo copy_data

        ldr r1, =bss_start
        ldr r2, =bss_end
        mov r3, #0
clear_bss:
        cmp r1, r2
        strlo r3, [r1], #4
        blo clear_bss

        /* The interrupt controller lets nothing through until main has set it up. */
        msr cpsr_c, #(MODE_SYSTEM | NO_FIQ)
        bl main
halt:
        b halt
