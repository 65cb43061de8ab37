// The vahd head tracker: a BNO055 and a push button on a Teensy. This file only connects the
// portable C beside it to the Arduino libraries. Wiring and flashing: docs/tracking/hardware.md.
#include <Arduino.h>
#include <EEPROM.h>
#include <Wire.h>

extern "C" {
#include "firmware.h"
}

static const uint8_t BUTTON_PIN = 2; // to ground
static const uint8_t SENSOR_RESET_PIN = 3;
static const uint32_t BUS_HERTZ = 400000;
static const uint32_t BAUD = 115200; // a Teensy's USB ignores it

static void bus_begin()
{
    Wire.begin();
    Wire.setClock(BUS_HERTZ);
#if defined(ARDUINO_ARCH_AVR) && !defined(TEENSYDUINO)
    // This Wire would otherwise wait for ever. The Teensy's has no such setting.
    Wire.setWireTimeout(5000, true);
#endif
}

static bool bus_read(uint8_t address, uint8_t first, uint8_t *bytes, uint8_t count)
{
    Wire.beginTransmission(address);
    Wire.write(first);
    if (Wire.endTransmission(false) != 0 || Wire.requestFrom(address, count) != count)
        return false;
    while (count--)
        *bytes++ = Wire.read();
    return true;
}

static bool bus_write(uint8_t address, uint8_t first, const uint8_t *bytes, uint8_t count)
{
    Wire.beginTransmission(address);
    Wire.write(first);
    Wire.write(bytes, count);
    return Wire.endTransmission() == 0;
}

// Never drives the pin high, because the sensor may be pulling it low.
static void pulse_low(uint8_t pin)
{
#ifdef TEENSYDUINO
    // On a Teensy, writing to an input leaves the output latch as it was, which may be high.
    pinMode(pin, OUTPUT_OPENDRAIN);
    digitalWrite(pin, LOW);
#else
    digitalWrite(pin, LOW);
    pinMode(pin, OUTPUT);
#endif
    delayMicroseconds(10);
    pinMode(pin, INPUT);
    delayMicroseconds(10);
}

// Nine clocks end any byte; a pulse of the data line after them is a start and a stop.
static void bus_clear()
{
    Wire.end();
    pinMode(SDA, INPUT);
    pinMode(SCL, INPUT);
    for (uint8_t clocks = 0; clocks < 9 && digitalRead(SDA) == LOW; clocks++)
        pulse_low(SCL);
    pulse_low(SDA);
    bus_begin();
}

static void sensor_reset()
{
    pulse_low(SENSOR_RESET_PIN);
}

// Serial.write would stall when nobody reads, so it gets no more than it has room for.
static size_t link_write(const char *bytes, size_t count)
{
    const int room = Serial.availableForWrite();
    if (room <= 0)
        return 0;
    count = Serial.write(bytes, count < (size_t)room ? count : (size_t)room);
#ifdef TEENSYDUINO
    Serial.send_now(); // or a packet that is not full waits up to 5 ms
#endif
    return count;
}

static const board hardware = {
    {bus_read, bus_write, bus_clear, sensor_reset},
    {link_write, []() -> int { return Serial.read(); }},
    {[](uint8_t place) -> uint8_t { return EEPROM.read(place); },
     [](uint8_t place, uint8_t value) { EEPROM.write(place, value); }},
    []() -> uint32_t { return micros(); },
    []() -> bool { return digitalRead(BUTTON_PIN) == LOW; },
};

static firmware tracker;

void setup()
{
    pinMode(BUTTON_PIN, INPUT_PULLUP);
    Serial.begin(BAUD);
    bus_begin();
    firmware_start(&tracker, &hardware);
}

void loop()
{
    firmware_step(&tracker);
}
