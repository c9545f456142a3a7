# frozen_string_literal: true

module Logflume
  # What an event can hold. As in Logstash, lists and hashes are copied on their way in and out, and strings are shared.
  module Values
    class << self
      # A copy of the lists and hashes in `value`, with the block's result for everything else. It does not recurse,
      # because this VM stops when it collects garbage deep inside nested blocks.
      def rebuild(value)
        root = [value]
        waiting = [root, 0]
        while (depth = waiting.pop)
          holder = waiting.pop
          raise ArgumentError, "the value contains itself, or is nested too deeply" if depth > 2 * Wire::MAX_NESTING

          keys = holder.keys if (named = Hash === holder)
          at = holder.size
          while (at -= 1) >= 0
            key = named ? keys[at] : at
            case (item = holder[key])
            when Hash then waiting.push(holder[key] = with_text_keys(item), depth + 1)
            when Array then waiting.push(holder[key] = [].concat(item), depth + 1)
            else holder[key] = yield(item)
            end
          end
        end
        root[0]
      end

      def copy(value) = Hash === value || Array === value ? rebuild(value) { |item| item } : value

      # The value as an event keeps it.
      def admit(value)
        case value
        when String, Integer, Float, nil, true, false, LogStash::Timestamp then value
        when Hash, Array then rebuild(value) { |item| String === item ? item : admit(item) }
        when Symbol then value.to_s
        when Time then LogStash::Timestamp.new(value)
        else raise TypeError, "an event cannot hold a #{value.class}. Convert it, as with to_s, to_f or to_a"
        end
      end

      # Valid UTF-8. Bytes with no encoding are taken for UTF-8, and what is not valid becomes U+FFFD.
      def text(string)
        case string.encoding
        when Encoding::UTF_8 then string.scrub
        when Encoding::BINARY, Encoding::US_ASCII then String.new(string, encoding: Encoding::UTF_8).scrub
        else string.encode(Encoding::UTF_8, invalid: :replace, undef: :replace)
        end
      rescue Encoding::ConverterNotFoundError
        text(string.b)
      end

      private

      def with_text_keys(hash)
        hash.transform_keys { |key| String === key && key.ascii_only? ? key : text(key.to_s) }
      end
    end
  end
end
