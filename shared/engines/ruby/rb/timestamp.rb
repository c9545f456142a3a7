# frozen_string_literal: true

module LogStash
  # An instant with nanoseconds. It makes a Time only when asked, since most are just passed on.
  class Timestamp
    include Comparable

    # The range of the timestamps outside Ruby.
    LAST_SECOND = 8_640_000_000_000 - 1

    class << self
      def now = new
      def at(*parts) = new(Time.at(*parts))

      def parse_iso8601(text)
        String === text ? new(text) : raise(TypeError, "wrong argument type #{text.class} (expected String)")
      end

      def coerce(value)
        case value
        when Timestamp then value
        when Time, String, nil then new(value)
        end
      end
    end

    def initialize(time = nil)
      time ||= Time.now
      if String === time
        time = Logflume::Wire.ask("time", time) || raise(TimestampParserError, "invalid timestamp string format #{time}")
      end
      raise TypeError, "wrong argument type #{time.class} (expected Time)" unless Time === time || Timestamp === time
      raise RangeError, "#{time} is outside the range of a timestamp" if time.to_i.abs > LAST_SECOND

      set_parts(time.to_i, time.nsec)
    end

    def set_parts(seconds, nanoseconds)
      @seconds = seconds
      @nsec = nanoseconds
      self
    end

    attr_reader :nsec
    alias tv_nsec nsec

    def usec = @nsec / 1000
    alias tv_usec usec

    def time = Time.at(@seconds, @nsec, :nsec).utc
    alias to_time time

    def utc = self
    alias gmtime utc

    def to_i = @seconds
    def to_f = @seconds + @nsec / 1e9
    def year = time.year
    def +(other) = time + other
    def -(other) = time - (Timestamp === other ? other.time : other)
    def <=>(other) = time <=> (Timestamp === other ? other.time : other)
    def eql?(other) = Timestamp === other && self == other
    def hash = [@seconds, @nsec].hash

    def to_iso8601 = time.iso8601((@nsec % 1000).positive? ? 9 : (@nsec % 1_000_000).positive? ? 6 : 3)
    alias to_s to_iso8601
    alias inspect to_iso8601

    def to_json(*) = Logflume::Wire.writing ? %({"#{Logflume::MARK}":[#{@seconds},#{@nsec}]}) : %("#{self}")
  end
end
