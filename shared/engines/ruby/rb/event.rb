# frozen_string_literal: true

module LogStash
  # Logstash's Event API. `get` and `set` are written for speed: each call costs in this VM.
  class Event
    include Logflume::Mirror

    METADATA = "@metadata"
    TIMESTAMP = "@timestamp"
    VERSION = "@version"
    Fields = Logflume::Fields
    Values = Logflume::Values
    PATHS = Fields::PATHS
    private_constant :Fields, :Values, :PATHS

    def self.from_json(text)
      parsed = Json.load(text)
      (Hash === parsed ? [parsed] : Array(parsed)).map do |fields|
        Hash === fields ? new(fields) : raise(Json::ParserError, "an event is a JSON object, not #{fields.class}")
      end
    end

    def initialize(fields = nil)
      raise TypeError, "wrong argument type #{fields.class} (expected Hash)" unless fields.nil? || Hash === fields

      fields = Values.admit(fields || {})
      # Pipelines call this on `event`, to replace all of it.
      @fields ? replace_fields(all_fields.keys, fields) : mirror(fields, nil, nil)
      @fields[METADATA] = {} unless Hash === @fields[METADATA]
      @fields[VERSION] = +"1" unless @fields.key?(VERSION)
      given = @fields[TIMESTAMP]
      time = String === given ? Logflume::Wire.ask("time", given) : given
      @fields[TIMESTAMP] = Timestamp === time ? time : Timestamp.now
      return if Timestamp === time || given.nil?

      @fields["_@timestamp"] = given
      tag("_timestampparsefailure")
    end
    public :initialize

    def get(reference)
      path = PATHS[reference]
      value = @fields[path[0]] || fetch_field(path[0])
      value = Fields.follow(value, path, path.size) if path[1]
      String === value || !value ? value : Values.copy(value)
    end

    def set(reference, value)
      path = PATHS[reference]
      name = path[0]
      kept = String === value || Integer === value ? value : Values.admit(value)
      if path[1]
        @fields[name] || fetch_field(name)
        Fields.put(@fields, path, kept)
      else
        expect(value, name == "@timestamp" ? Timestamp : Hash) if name == "@timestamp" || name == "@metadata"
        @fields[name] = kept
      end
      value
    end

    def remove(reference)
      path = PATHS[reference]
      return Fields.delete(parent_of(path), path[-1]) if path.size > 1

      value = remove_field(path[0])
      @fields[METADATA] = {} if path[0] == METADATA
      value
    end

    def include?(reference)
      path = PATHS[reference]
      Fields.holds?(parent_of(path), path[-1])
    end

    def tag(name)
      expect(name, String)
      tags = fetch_field("tags")
      tags = @fields["tags"] = tags.nil? ? [] : [tags] unless Array === tags
      tags << name.dup unless tags.include?(name)
      nil
    end

    def cancel = @cancelled = true
    def uncancel = @cancelled = false
    attr_reader :cancelled
    alias cancelled? cancelled
    def timestamp = get(TIMESTAMP)

    def timestamp=(time)
      set(TIMESTAMP, time)
    end

    def to_hash = Values.copy(all_fields.except(METADATA))
    def to_hash_with_metadata = all_fields[METADATA].empty? ? to_hash : Values.copy(@fields)
    def to_json(*) = JSON.generate(Logflume::Wire.repaired(all_fields.except(METADATA)), max_nesting: false)
    def to_s = [timestamp, sprintf("%{host} %{message}")].compact.join(" ")
    def inspect = "#<LogStash::Event>"

    def clone
      Event.allocate.mirror(Values.rebuild(all_fields) { |item| String === item ? item.dup : item }, nil, nil)
    end
    alias dup clone

    def sprintf(format)
      format = Values.text(format.to_s)
      names = format.scan(/%\{\[*([^\[\]}]+)/).flatten << TIMESTAMP
      names.each { |name| fetch_field(name) }
      Logflume::Wire.ask("sprintf", @index, format, @fields.slice(*names))
    end

    # Takes the other event's fields, and keeps its own metadata.
    def overwrite(other)
      replace_fields(all_fields.keys - [METADATA], expect(other, Event).to_hash)
      @fields[TIMESTAMP] ||= Timestamp.now
      @cancelled = other.cancelled?
      self
    end

    def append(other)
      all_fields.merge!(expect(other, Event).to_hash) { |_, ours, theirs| combined(ours, theirs) }
      self
    end

    private

    def replace_fields(names, fields)
      names.each { |name| remove_field(name) }
      @fields.merge!(fields)
    end

    def parent_of(path)
      top = fetch_field(path[0])
      path.size == 1 ? @fields : Fields.follow(top, path, path.size - 1)
    end

    def expect(value, type)
      type === value ? value : raise(TypeError, "wrong argument type #{value.class} (expected #{type})")
    end

    def combined(ours, theirs)
      return theirs if ours.nil?
      return ours.merge(theirs) { |_, a, b| combined(a, b) } if Hash === ours && Hash === theirs
      return ours if ours == theirs

      (Array === ours ? ours : [ours]) | (Array === theirs ? theirs : [theirs])
    end
  end
end
