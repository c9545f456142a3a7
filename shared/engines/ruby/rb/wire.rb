# frozen_string_literal: true

module Logflume
  # Ruby's end of ../channel.ts and ../wire.ts.
  module Wire
    CHANNEL = File.open("/.logflume", "r+b")
    # The deepest JSON that the other end reads.
    MAX_NESTING = 200

    class << self
      # True while a timestamp's JSON is for the other end, and not for the user's code.
      attr_reader :writing

      def ask(*question) = deliver(write(question))

      def deliver(text)
        CHANNEL.syswrite(text)
        error, answer = read(CHANNEL.sysread(CHANNEL.sysseek(0, IO::SEEK_END)))
        error ? raise(error) : answer
      end

      # Says which event is next. False means that it is time to hand back.
      def turn(index) = CHANNEL.sysseek(index, IO::SEEK_SET) == 1

      def write(message)
        @writing = true
        JSON.generate(message, max_nesting: MAX_NESTING)
      rescue JSON::GeneratorError, EncodingError
        JSON.generate(repaired(message), max_nesting: MAX_NESTING)
      ensure
        @writing = false
      end

      # The value with only valid UTF-8 in it, and with a mark for each NaN and infinity.
      def repaired(value)
        Values.rebuild(value) do |item|
          next Values.text(item) if String === item

          Float === item && !item.finite? && @writing ? { MARK => item.to_s } : item
        end
      end

      private

      def read(text)
        whole = JSON.parse(text.force_encoding(Encoding::UTF_8), allow_nan: true, max_nesting: false)
        (1...whole.size).each do |place|
          path = whole[place]
          key = path.pop
          parent = whole.dig(*path)
          parent[key] = LogStash::Timestamp.allocate.set_parts(*parent[key])
        end
        whole[0]
      end
    end
  end
end
