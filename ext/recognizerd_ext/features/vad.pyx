"""Voice activity detection (VAD): is this frame well above the recent minimum in a few frequency zones?"""

from recognizerd_ext.features.analyser cimport BANDS

cdef extern from "simd.h" nogil:
    float quick_log(float)

cdef enum:
    WINDOW_FRAMES = 25
    TRIGGER_FRAMES = 4
    EARLY_FRAMES = 35  # within the pre-roll
    LOUD_ZONES = 3

cdef float DECIBELS = 4.3429448
cdef float AUDIBLE = 50  # about -60 dBFS of speech


cdef class VoiceActivityDetector:
    """`threshold` is in dB. Each frame is given as `band_power` [BANDS], which is only read."""

    def __init__(self, float threshold):
        self.threshold = threshold

    cdef void update(self, const float* band_power, bint blank) noexcept nogil:
        cdef float rise[ZONES]
        cdef float power, lowest, total = 0, noise = 0, activity = 0
        cdef int zone, i, window, top
        if blank:
            # Digital silence says nothing about the room, so it must not drag the minimum down.
            self.after_blank, self.triggered, self.active_run, self.level = True, False, 0, -100
            self.quiet = min(self.quiet + 1, 1 << 20)
            return
        window = self.age // WINDOW_FRAMES % WINDOWS
        for zone in range(ZONES):
            power = 0
            for i in range(zone * BANDS // ZONES, (zone + 1) * BANDS // ZONES):
                power += band_power[i]
            if self.age == 0:
                self.smoothed[zone] = power
                for i in range(WINDOWS):
                    self.minima[i][zone] = power
            self.smoothed[zone] += 0.4 * (power - self.smoothed[zone])
            if self.age % WINDOW_FRAMES == 0 or self.smoothed[zone] < self.minima[window][zone]:
                self.minima[window][zone] = self.smoothed[zone]
            lowest = self.minima[0][zone]
            for i in range(1, WINDOWS):
                lowest = min(lowest, self.minima[i][zone])
            if zone < ZONES - 2:
                total += power
                noise += lowest
            power = self.smoothed[zone]
            if self.age < EARLY_FRAMES:
                # A recording may begin inside a word; then it is the fall that shows it.
                power = self.early_peak[zone] = max(self.early_peak[zone], power)
            rise[zone] = power / lowest
        for _ in range(LOUD_ZONES):
            top = 0
            for zone in range(1, ZONES):
                if rise[zone] > rise[top]:
                    top = zone
            activity += DECIBELS * quick_log(rise[top]) / LOUD_ZONES
            rise[top] = 0
        self.level, self.floor = DECIBELS * quick_log(total), DECIBELS * quick_log(noise)
        # Wraps at a whole number of windows, so that months of audio cannot overflow it.
        self.age = self.age + 1 if self.age < 2 * WINDOWS * WINDOW_FRAMES - 1 else WINDOWS * WINDOW_FRAMES
        if activity > self.threshold:
            self.active_run, self.quiet = min(self.active_run + 1, TRIGGER_FRAMES), 0
        else:
            self.active_run, self.quiet = 0, min(self.quiet + 1, 1 << 20)
        self.triggered = self.active_run == TRIGGER_FRAMES or (self.after_blank and self.level > AUDIBLE)
        if self.triggered:
            self.quiet, self.after_blank = 0, False
        elif self.quiet > TRIGGER_FRAMES and self.age > 2:
            self.after_blank = False

    def step(self, const float[::1] band_power, bint blank=False):
        if band_power.shape[0] != BANDS:
            raise ValueError(f"a frame has {BANDS} bands")
        self.update(&band_power[0], blank)
