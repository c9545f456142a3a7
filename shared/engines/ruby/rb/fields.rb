# frozen_string_literal: true

module Logflume
  # Field references, and the steps along one.
  module Fields
    MOST_REFERENCES = 10_000
    # How far past its end a list may be written.
    LONGEST_GAP = 1000

    # The keys of each reference.
    PATHS = Hash.new do |known, reference|
      raise TypeError, "wrong argument type #{reference.class} (expected String)" unless String === reference

      name = Values.text(reference)
      path = name.match?(/[\[\]]/) ? Wire.ask("path", name) : [name]
      raise "Invalid FieldReference: `#{name}`" unless path

      known.clear if known.size >= MOST_REFERENCES
      known[reference] = path.map(&:-@).freeze
    end

    class << self
      # What the first `count` keys of `path` lead to, given the value of the first.
      def follow(value, path, count)
        at = 0
        value = Hash === value ? value[path[at]] : item(value, path[at]) while (at += 1) < count
        value
      end

      def holds?(parent, key)
        Hash === parent ? parent.key?(key) : (index = index_in(parent, key)) ? index < parent.size : false
      end

      def delete(parent, key)
        Hash === parent ? parent.delete(key) : (index = index_in(parent, key)) && parent.delete_at(index)
      end

      # Makes the hashes on the way.
      def put(parent, path, value)
        at = 0
        while at < path.size - 1
          key = path[at]
          child = Hash === parent ? parent[key] : item(parent, key)
          parent = child || holds?(parent, key) ? child : store(parent, key, {}, path)
          at += 1
        end
        store(parent, path[at], value, path)
      end

      private

      def store(parent, key, value, path)
        return parent[key] = value if Hash === parent

        index = index_in(parent, key)
        return parent[index] = value if index && index <= parent.size + LONGEST_GAP

        raise "cannot set [#{path.join("][")}]: \"#{key}\" would be inside #{parent.nil? ? "nil" : "a #{parent.class}"}"
      end

      def item(list, key) = (index = index_in(list, key)) && list[index]

      def index_in(list, key)
        return unless Array === list && key.match?(/\A[+-]?\d{1,9}\z/)

        index = key.to_i.negative? ? list.size + key.to_i : key.to_i
        index unless index.negative?
      end
    end
  end

  # The half of an event that mirrors one outside Ruby (see ../mirror.ts). `@fields` has the top-level fields that have
  # crossed so far. `@batch` is nil once that is all of them.
  module Mirror
    # `sent` has the names that came with every event, where it has them.
    Batch = Struct.new(:sent, :over)

    attr_reader :fields, :removed

    def mirror(data, batch, index)
      @fields = data
      @batch = batch
      @index = index
      @removed = @asked = nil
      @cancelled = false
      self
    end

    def all_fields
      return @fields unless @batch

      rest = ask_outside("fields")
      @removed&.each_key { |name| rest.delete(name) }
      @batch = nil
      @fields = rest.merge!(@fields)
    end

    private

    # The value of a top-level field that `@fields` may lack.
    def fetch_field(name)
      unless !@batch || @batch.sent[name] || @fields.key?(name) || @removed&.key?(name) || @asked&.key?(name)
        found = ask_outside("field", name)
        found.empty? ? (@asked ||= {})[name] = true : @fields[name] = found[0]
      end
      @fields[name]
    end

    def remove_field(name)
      value = fetch_field(name)
      (@removed ||= {})[name] = true
      @fields.delete(name)
      value
    end

    def ask_outside(question, *parts)
      raise "this event has left the filter. Keep event.clone or event.to_hash instead" if @batch.over

      Wire.ask(question, @index, *parts)
    end
  end
end
