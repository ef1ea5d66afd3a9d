/* What differs from one board to the next. Each value can also be given to the compiler. */
#pragma once

#ifndef SAMPLE_RATE_HZ
#define SAMPLE_RATE_HZ 500u
#endif

#ifndef BAUD
#define BAUD 9600u
#endif

/* Gain 66 * 30 * 4 / 12 into 1024 counts for 3.3 V. Give 0 if the gain is not known. */
#ifndef COUNTS_PER_VOLT
#define COUNTS_PER_VOLT 204800u
#endif

/* The level shift puts 0 V at the electrodes in the middle of the ADC's range. */
#ifndef ZERO_CODE
#define ZERO_CODE 512u
#endif

#ifndef CRYSTAL_HZ
#define CRYSTAL_HZ 12000000u
#endif

/* The flash accelerator: 1 is partly on, and 2 fully. Erratum MAM.2 says that code can fail in
   mode 2. A chip with erratum MAM.1, which can misread RAM, needs mode 2 all the same. */
#ifndef MAM_MODE
#define MAM_MODE 1u
#endif

/* The pin of port 0 that is high while an electrode is off. */
#ifndef LEAD_OFF_PIN
#define LEAD_OFF_PIN 16u
#endif

#define PLL_MULTIPLIER (60000000u / CRYSTAL_HZ)
#define CLOCK_HZ (CRYSTAL_HZ * PLL_MULTIPLIER)
#define ROUNDED_QUOTIENT(dividend, divisor) (((dividend) + (divisor) / 2u) / (divisor))
